import { ViewCompilerException } from "../view_compiler_exception.ts";

export interface Token {
  readonly type: "text" | "sanitizedTag" | "unsanitizedTag" | "directive";
  readonly value: string;
}

const DELIMITERS = {
  "{{!": ["unsanitizedTag", "!}}"],
  "{{": ["sanitizedTag", "}}"],
  "<%": ["directive", "%>"],
  "{#": ["comment", "#}"],
} as const;

/** Splits a template into text, tags and directives. */
export function lex(source: string): Token[] {
  const tokens: Token[] = [];
  const openers = /(\\?)(\{\{!|\{\{|<%|\{#)/g;
  let position = 0;
  for (let match; (match = openers.exec(source));) {
    const [, backslash, opener] = match;
    const text = source.slice(position, match.index);
    tokens.push({ type: "text", value: backslash ? text + opener : text });
    position = openers.lastIndex;
    if (backslash) continue;
    const [type, closer] = DELIMITERS[opener as keyof typeof DELIMITERS];
    const end = type === "comment"
      ? source.indexOf(closer, position)
      : endOfCode(source, position, closer);
    if (end < 0) throw new ViewCompilerException(`Cannot find the "${closer}" for "${opener}"`);
    if (type !== "comment") tokens.push({ type, value: source.slice(position, end).trim() });
    position = openers.lastIndex = end + closer.length;
  }
  tokens.push({ type: "text", value: source.slice(position) });
  return tokens;
}

/** The first closer that stands outside all brackets and strings, or -1. */
function endOfCode(source: string, start: number, closer: string): number {
  let depth = 0;
  let quote = "";
  for (let index = start; index < source.length; index++) {
    const character = source[index];
    if (quote) {
      if (character === "\\") index++;
      else if (character === quote) quote = "";
    } else if (depth === 0 && source.startsWith(closer, index)) return index;
    else if ("\"'`".includes(character)) quote = character;
    else if ("([{".includes(character)) depth++;
    else if (")]}".includes(character)) depth--;
  }
  return -1;
}
