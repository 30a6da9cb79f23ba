import { escapedEnd, maskWith, standardEnd } from "../scanning/lexing.ts";

// `$` is also a letter, so `a$b$` is a name; `E` makes an escape string only as a word of its own.
const OPENERS =
  /['"]|--|\/\*|(?<![\w$\x80-\uffff])(?:[Ee]'|\$(?:[A-Za-z_\x80-\uffff][\w\x80-\uffff]*)?\$)/g;

/** Two strings with a line break between them are one string, under the first one's rules. */
const CONTINUATION = /[ \t\f]*(?:--[^\n\r]*)?[\n\r](?:\s|--[^\n\r]*[\n\r])*'/y;

/** Masks by PostgreSQL's rules: dollar quotes, escape strings and nested comments. */
export function mask(text: string): string {
  return maskWith(text, OPENERS, findEnd).code;
}

function findEnd(text: string, opener: string, from: number): number {
  if (opener === "/*") return nestedCommentEnd(text, from);
  if (opener === "E'" || opener === "e'") return escapeStringEnd(text, from);
  if (opener !== "--") return standardEnd(text, opener, from);
  while (from < text.length && text[from] !== "\n" && text[from] !== "\r") from++;
  return from;
}

function nestedCommentEnd(text: string, from: number): number {
  for (let depth = 1; from < text.length; from++) {
    if (text.startsWith("/*", from)) depth++;
    else if (text.startsWith("*/", from)) depth--;
    else continue;
    from++;
    if (depth === 0) return from + 1;
  }
  return -1;
}

function escapeStringEnd(text: string, from: number): number {
  while (true) {
    const end = escapedEnd(text, "'", from);
    if (end < 0) return end;
    CONTINUATION.lastIndex = end;
    if (text[end] === "'") from = end + 1;
    else if (CONTINUATION.test(text)) from = CONTINUATION.lastIndex;
    else return end;
  }
}
