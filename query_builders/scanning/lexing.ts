// The parts from which each engine makes its scanning rules.

/** Gives the index after a string, quoted name or comment, or -1 if it never ends. */
type FindEnd = (text: string, opener: string, from: number) => number;

/** Masks everything that `openers` starts. `open` says whether the last one never ends. */
export function maskWith(text: string, openers: RegExp, findEnd: FindEnd) {
  let code = "";
  let open = false;
  openers.lastIndex = 0;
  for (let match; (match = openers.exec(text));) {
    const [opener] = match;
    const comment = opener === "--" || opener === "#" || opener === "/*";
    let end = findEnd(text, opener, openers.lastIndex);
    if (end < 0) [end, open] = [text.length, true];
    code += text.slice(code.length, match.index) + (comment ? " " : "'").repeat(end - match.index);
    openers.lastIndex = end;
  }
  return { code: code + text.slice(code.length), open };
}

/** The standard rules. A doubled quote needs no care: it reads as two strings side by side. */
export function standardEnd(text: string, opener: string, from: number): number {
  const toLineEnd = opener === "--" || opener === "#";
  const closer = toLineEnd ? "\n" : opener === "/*" ? "*/" : opener === "[" ? "]" : opener;
  const index = text.indexOf(closer, from);
  if (toLineEnd) return index < 0 ? text.length : index;
  return index < 0 ? -1 : index + closer.length;
}

/** The end of a string in which a backslash escapes the next character. */
export function escapedEnd(text: string, quote: string, from: number): number {
  for (let index = from; index < text.length; index++) {
    if (text[index] === "\\") index++;
    else if (text[index] === quote) return index + 1;
  }
  return -1;
}

/** Matches where a word can start. */
export const NEW_WORD = String.raw`(?<![\w$\x80-\u{10ffff}])`;

// A colon that follows a word or a bracket is a slice or a label, as in `a[1:n]`; two are a cast.
const NAMED = String.raw`(?<![\p{L}\p{N}_$:\])]):[\p{L}_][\p{L}\p{N}_]*`;

/** Finds `?`, `??`, `:name`, a template's slot, and an engine's own placeholders. */
export function marksWith(...own: string[]): RegExp {
  return new RegExp([String.raw`\0|\?\?|\?\d*`, NAMED, ...own].join("|"), "gu");
}

/** Every match of a global pattern. `matchAll` would copy the pattern, which costs more than this. */
export function findAll(pattern: RegExp, text: string): RegExpExecArray[] {
  const matches = [];
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(text));) matches.push(match);
  return matches;
}
