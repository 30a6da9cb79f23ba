/** A text that was joined before, and the longer ones that start with it, by their next part. */
interface Known {
  readonly text: string;
  longer?: Map<string, Known>;
}

/** The characters kept in all, and in one text. A longer one is unlikely to come again. */
const MOST_KEPT = 4_000_000;
const LONGEST = 16_000;

const root: Known = { text: "" };
let kept = 0;

/**
 * Joins texts, and gives the very same string for the same parts. A map finds that string at once,
 * where it would have to copy and hash a new one. So this pays for parts that are kept strings too.
 */
export function joinTexts(parts: readonly string[]): string {
  let known = root;
  for (const part of parts) {
    if (part === "") continue;
    if (known.text.length + part.length > LONGEST) return parts.join("");
    known = known.longer?.get(part) ?? keep(known, part);
  }
  return known.text;
}

function keep(start: Known, part: string): Known {
  const known = { text: start.text + part };
  (start.longer ??= new Map()).set(part, known);
  // An entry itself takes about as much as 200 characters.
  kept += known.text.length + 200;
  if (kept > MOST_KEPT) [root.longer, kept] = [undefined, 0];
  return known;
}
