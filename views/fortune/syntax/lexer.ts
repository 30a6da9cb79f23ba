import { Fault, locating, sourceOf } from "../../source.ts";
import { type Delimiters, delimitersOf, type IView } from "../../view.ts";
import { scanCode } from "./scan_code.ts";
import { SizeLimit, TOKENS_IN_A_TAG } from "./size_limit.ts";

/** A run of text, or the inside of a tag, a directive or a comment. */
export interface ViewToken {
  /** What kind of run it is. */
  readonly type: "text" | "directive" | "sanitizedTag" | "unsanitizedTag" | "comment";
  /** The text, or the trimmed code with its comments blanked. */
  readonly value: string;
  /** Where the value starts in the view. */
  readonly offset: number;
}

export const MAX_NESTING = 200;
const TYPES = ["directive", "sanitizedTag", "unsanitizedTag", "comment"] as const;

/** Splits a Fortune view into tokens. */
export class Lexer {
  /** The view's tokens, under its own delimiters. With `verbatim` off, that name is not special. */
  lex(view: IView, { verbatim = true }: { verbatim?: boolean } = {}): ViewToken[] {
    const source = sourceOf(view);
    return locating(source, () => lex(source.text, delimitersOf(view), verbatim));
  }
}

function lex(text: string, delimiters: Delimiters[], hasVerbatim: boolean): ViewToken[] {
  const openers = delimiters.map(([open]) => open);
  const repeated = openers.find((open, index) => openers.indexOf(open) !== index);
  if (repeated) throw new Fault(`Cannot use "${repeated}" to open two kinds of tag`);
  const longestFirst = openers.toSorted((a, b) => b.length - a.length);
  const pattern = new RegExp(longestFirst.map((open) => RegExp.escape(open)).join("|"), "g");

  const tokens: ViewToken[] = [];
  const limit = new SizeLimit();
  let position = 0;
  const pushText = (end: number) => {
    if (end > position) {
      tokens.push({ type: "text", value: text.slice(position, end), offset: position });
    }
  };
  for (let match; (match = pattern.exec(text));) {
    limit.add(TOKENS_IN_A_TAG);
    if (match.index > position && text[match.index - 1] === "\\") {
      pushText(match.index - 1);
      position = match.index;
      continue;
    }
    const kind = openers.indexOf(match[0]);
    const mayBeCode = match[0] === "{#" && TYPES[kind] === "comment";
    if (mayBeCode && isCode(text, match.index, delimiters[kind][1])) continue;
    pushText(match.index);
    const read = TYPES[kind] === "comment" ? readComment : readCode;
    const { value, offset, end } = read(text, match.index, delimiters[kind]);
    tokens.push({ type: TYPES[kind], value, offset });
    position = pattern.lastIndex = end;
    if (hasVerbatim && TYPES[kind] === "directive" && /^verbatim\s*(?:\(\s*\))?$/.test(value)) {
      pattern.lastIndex = verbatimEnd(text, end, delimiters[kind]) ?? text.length;
      pushText(pattern.lastIndex);
      position = pattern.lastIndex;
    }
  }
  pushText(text.length);
  return tokens;
}

/**
 * Whether a `{#` is CSS or JavaScript, as in `@media print{#menu{…}}`: a name follows at once, and
 * a plain `}` closes its brace. A `#}` before the next `{#`, `</style` or `</script` makes it a comment.
 */
function isCode(text: string, at: number, close: string): boolean {
  if (!/[\w$\\{\P{ASCII}-]/u.test(text.charAt(at + 2))) return false;
  const end = closingBrace(text, at);
  if (end < 0 || text.endsWith(close, end + 1)) return false;
  const next = /\{#|<\/s(?:tyle|cript)/gi;
  next.lastIndex = at + 2;
  return !text.slice(at + 2, next.test(text) ? next.lastIndex : undefined).includes(close);
}

/** The index of the `}` that matches the `{` at an index, or -1. */
function closingBrace(text: string, at: number): number {
  for (let index = at, depth = 0; index < text.length; index++) {
    if (text[index] === "{") depth++;
    else if (text[index] === "}" && --depth === 0) return index;
  }
  return -1;
}

/** Where the next `endverbatim` directive starts. */
function verbatimEnd(text: string, from: number, [open, close]: Delimiters): number | undefined {
  const name = String.raw`\s*endverbatim\s*(?:\(\s*\)\s*)?`;
  const pattern = new RegExp(RegExp.escape(open) + name + RegExp.escape(close), "g");
  pattern.lastIndex = from;
  return pattern.exec(text)?.index;
}

interface Inside {
  value: string;
  offset: number;
  /** The index after the closing delimiter. */
  end: number;
}

function unclosed(at: number, [open, close]: Delimiters, why?: string): Fault {
  const hint = why ? `: ${why}` : `. To print it, write "\\${open}"`;
  return new Fault(`Cannot find the "${close}" that closes this "${open}"${hint}`, at);
}

function readComment(text: string, at: number, delimiters: Delimiters): Inside {
  const offset = at + delimiters[0].length;
  const end = text.indexOf(delimiters[1], offset);
  if (end < 0) throw unclosed(at, delimiters);
  return { value: text.slice(offset, end), offset, end: end + delimiters[1].length };
}

/** Reads to the first closing delimiter that stands outside all brackets, strings and comments. */
export function readCode(text: string, at: number, delimiters: Delimiters): Inside {
  const [open, close] = delimiters;
  const start = at + open.length;
  let code = "";
  let copied = start;
  let lastDepth = 0;
  const blankComment = (from: number, to: number, depth: number) => {
    if (depth === 0 && text[from + 1] === "/") to = lineCommentEnd(text, from, to, delimiters);
    code += text.slice(copied, from) + " ".repeat(to - from);
    return copied = to;
  };
  let end;
  try {
    end = scanCode(text, start, (index, depth) => {
      lastDepth = depth;
      return depth < 0 || depth > MAX_NESTING || (depth === 0 && text.startsWith(close, index));
    }, blankComment);
  } catch (error) {
    throw error instanceof Fault ? unclosed(at, delimiters, error.message) : error;
  }
  if (lastDepth > MAX_NESTING) throw new Fault("Cannot nest brackets more than 200 deep", end - 1);
  if (end < 0 || lastDepth < 0) {
    throw unclosed(at, delimiters, lastDepth ? "its brackets do not match" : undefined);
  }
  code += text.slice(copied, end);
  const offset = start + code.length - code.trimStart().length;
  return { value: code.trim(), offset, end: end + close.length };
}

/** A closer ends a line comment, as in `{{ a // note }}`, unless the tag goes on to a later one. */
function lineCommentEnd(text: string, from: number, to: number, [open, close]: Delimiters): number {
  const closer = text.indexOf(close, from);
  if (closer < 0 || closer > to) return to;
  const later = text.indexOf(close, closer + close.length);
  const between = later < 0 ? open : text.slice(closer, later);
  // Markup or a brace in between means that the later closer belongs to the text.
  return between.includes(open) || /[<{]/.test(between) ? closer : to;
}
