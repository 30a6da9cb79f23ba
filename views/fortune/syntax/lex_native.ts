import { Fault } from "../../source.ts";
import { readCode, type ViewToken } from "./lexer.ts";
import { SizeLimit, TOKENS_IN_A_TAG } from "./size_limit.ts";

const SPECIAL = /\$\{|\\(?:u\{([\da-fA-F]+)\}|u([\da-fA-F]{4})|x([\da-fA-F]{2})|([^]))/g;
const ESCAPES: Record<string, string> = {
  0: "\0",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\n": "",
};

/** Splits the body of a template literal into Fortune's tokens, so that one transpiler serves. */
export function lexNative(text: string): ViewToken[] {
  const tokens: ViewToken[] = [];
  const pattern = new RegExp(SPECIAL);
  const limit = new SizeLimit();
  let position = 0;
  for (let match; (match = pattern.exec(text)); position = pattern.lastIndex) {
    limit.add(match[0] === "${" ? TOKENS_IN_A_TAG : 1);
    tokens.push({ type: "text", value: text.slice(position, match.index), offset: position });
    if (match[0] === "${") {
      const { value, offset, end } = readCode(text, match.index, ["${", "}"]);
      tokens.push({ type: "sanitizedTag", value, offset });
      pattern.lastIndex = end;
    } else tokens.push({ type: "text", value: unescape(match), offset: match.index });
  }
  tokens.push({ type: "text", value: text.slice(position), offset: position });
  return tokens;
}

function unescape(match: RegExpExecArray): string {
  const [escape, braced, wide, narrow, character] = match;
  const code = parseInt(braced ?? wide ?? narrow, 16);
  if (code <= 0x10ffff) return String.fromCodePoint(code);
  if (character && !/[ux1-9]/.test(character)) return ESCAPES[character] ?? character;
  throw new Fault(`Cannot read the escape "${escape}": write "\\\\" for a backslash`, match.index);
}
