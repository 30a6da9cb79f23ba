import { Fault } from "../../source.ts";

const OPERAND_END = /[\w$)\]}"'`\P{ASCII}]/u;
const BEFORE_PATTERN = /(?<![\w$.])(?:await|case|in|instanceof|of|return|typeof|void|yield)$/;
const STRING = /"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'/y;
const PATTERN = /\/(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\//y;

/** Sees a character of code and how many brackets are open before it. True ends the scan. */
type Visit = (index: number, depth: number) => boolean | void;

/** Sees a comment, and gives the index at which code resumes. */
type VisitComment = (start: number, end: number, depth: number) => number;

/**
 * Walks the characters of JavaScript that are code, past strings, template text, regular
 * expressions and comments. Gives the index at which `visit` stopped, or -1.
 */
export function scanCode(
  text: string,
  start: number,
  visit: Visit,
  visitComment: VisitComment = (_, end) => end,
): number {
  const substitutionDepths: number[] = [];
  let depth = 0;
  let last = -1;
  for (let index = start; index < text.length;) {
    const character = text[index];
    const endsSubstitution = character === "}" && substitutionDepths.at(-1) === depth;
    if (!endsSubstitution && visit(index, depth)) return index;
    let next = index + 1;
    if (character === "/" && (text[next] === "/" || text[next] === "*")) {
      index = visitComment(index, commentEnd(text, index), depth);
      continue;
    }
    if (character === '"' || character === "'") {
      next = matchEnd(STRING, text, index) ?? fail(`a string that starts with ${character}`);
    } else if (character === "/" && expectsOperand(text, last)) {
      next = matchEnd(PATTERN, text, index) ?? next;
    } else if (character === "`" || endsSubstitution) {
      if (endsSubstitution) depth = substitutionDepths.pop()! - 1;
      next = templateTextEnd(text, next);
      if (text[next - 1] === "{") substitutionDepths.push(++depth);
    } else if ("([{".includes(character)) depth++;
    else if (")]}".includes(character)) depth--;
    if (character > " ") last = next - 1;
    index = next;
  }
  return -1;
}

/** The code with all but one level of brackets blanked, so that a search finds only that level. */
export function levelOf(code: string, level: number): string {
  const characters = new Array(code.length).fill(" ");
  scanCode(code, 0, (index, depth) => void (depth === level && (characters[index] = code[index])));
  return characters.join("");
}

function fail(what: string): never {
  throw new Fault(`${what} is never closed`);
}

function matchEnd(pattern: RegExp, text: string, index: number): number | undefined {
  pattern.lastIndex = index;
  return pattern.test(text) ? pattern.lastIndex : undefined;
}

function commentEnd(text: string, start: number): number {
  const isLine = text[start + 1] === "/";
  const end = text.indexOf(isLine ? "\n" : "*/", start + 2);
  if (isLine) return end < 0 ? text.length : end;
  return end < 0 ? fail("a comment") : end + 2;
}

/** The index after the backtick or `${` that ends a run of template text. */
function templateTextEnd(text: string, start: number): number {
  for (let index = start; index < text.length; index++) {
    if (text[index] === "\\") index++;
    else if (text[index] === "`") return index + 1;
    else if (text.startsWith("${", index)) return index + 2;
  }
  return fail("a template literal");
}

function expectsOperand(text: string, last: number): boolean {
  if (last < 0) return true;
  const before = text.slice(Math.max(0, last - 11), last + 1);
  if (before.endsWith("++") || before.endsWith("--") || before.endsWith("/")) return false;
  return !OPERAND_END.test(text[last]) || BEFORE_PATTERN.test(before);
}
