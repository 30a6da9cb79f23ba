/** A word, number, operator or literal. Comments and white space are left out. */
export interface SourceToken {
  /** A string, or a run of text in a template, is its value after one `"`, however it was quoted. */
  readonly text: string;
  /** How many brackets are open around it. */
  readonly depth: number;
}

const SKIPPED = /\s+|\/\/.*|\/\*[^]*?\*\/|^#!.*/y;
/** What matters inside each kind of literal: an escape, or something that ends it. */
const CLOSERS: Record<string, RegExp> = {
  '"': /\\[^]|["\n]/g,
  "'": /\\[^]|['\n]/g,
  "`": /\\[^]|`|\$\{/g,
};
const REGEXP = /\/(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/[a-z]*/y;
const OTHER = /[\p{ID_Continue}$]+|\|\||&&|[^]/uy;
const BEFORE_REGEXP = /^(?:[(,=:[&|?{;>!]|\|\||&&|return|case)$/;
const ESCAPE = /\\(?:u\{([\da-f]{1,6})\}|u([\da-f]{4})|x([\da-f]{2})|([^]))/gi;
const ESCAPED: Record<string, string> = {
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  0: "\0",
  "\n": "",
};

/**
 * Splits TypeScript or JavaScript into tokens, and never fails. Stored checksums are made from its
 * result, so a change to it needs a new checksum version. That is also why no parser library is
 * used: its next release could split the same text differently.
 */
export function tokenize(source: string): SourceToken[] {
  const text = source.replace(/\r\n?/g, "\n");
  const tokens: SourceToken[] = [];
  const open: string[] = [];
  const add = (text: string) => tokens.push({ text, depth: open.length });
  let position = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (match) position = pattern.lastIndex;
    return match;
  };
  while (position < text.length) {
    if (take(SKIPPED)) continue;
    const first = text[position];
    const resumesTemplate = first === "}" && open.at(-1) === "${";
    const closers = CLOSERS[resumesTemplate ? "`" : first];
    const closer = closers && findCloser(text, position + 1, closers);
    if (closer) {
      if (resumesTemplate) open.pop();
      add(literal(text.slice(position + 1, closer.index)));
      if (closer[0] === "${") open.push("${");
      position = closer.index + closer[0].length;
    } else {
      const mayBeRegExp = first === "/" && BEFORE_REGEXP.test(tokens.at(-1)?.text ?? ";");
      const [token] = mayBeRegExp && take(REGEXP) || take(OTHER)!;
      if (")]}".includes(token)) open.pop();
      add(token);
      if ("([{".includes(token)) open.push(token);
    }
  }
  return tokens;
}

// A loop, because one pattern for a whole literal overflows the stack on megabytes of seed data.
function findCloser(text: string, start: number, closers: RegExp): RegExpExecArray | null {
  closers.lastIndex = start;
  let match;
  do match = closers.exec(text); while (match?.[0].startsWith("\\"));
  return match?.[0] === "\n" ? null : match;
}

function literal(raw: string): string {
  const value = raw.replace(ESCAPE, (escape, long, four, two, character) => {
    if (character) return ESCAPED[character] ?? character;
    const code = parseInt(long ?? four ?? two, 16);
    return code <= 0x10ffff ? String.fromCodePoint(code) : escape;
  });
  // Indenting a statement of several lines does not change it.
  return `"${value.split(/\r?\n/).map(trimJoins).join("\n")}`;
}

function trimJoins(line: string, index: number, lines: string[]): string {
  const rest = index > 0 ? line.trimStart() : line;
  return index < lines.length - 1 ? rest.trimEnd() : rest;
}
