import type { Dialect } from "../dialect.ts";
import { findAll } from "../scanning/lexing.ts";
import type { ColumnKind } from "../schema/description.ts";

/** The pattern of a name without quotes. */
export const WORD = String.raw`[\p{L}_][\p{L}\p{N}_$]*`;

/** Replaces the matches outside strings, quoted names and comments. `undefined` keeps one. */
export function replaceInCode(
  dialect: Dialect,
  text: string,
  pattern: RegExp,
  replace: (match: RegExpExecArray) => string | undefined,
): string {
  let result = "";
  let end = 0;
  for (const match of findAll(pattern, dialect.mask(text))) {
    const replacement = replace(match);
    if (replacement === undefined) continue;
    result += text.slice(end, match.index) + replacement;
    end = match.index + match[0].length;
  }
  return result + text.slice(end);
}

const BEFORE_OPERAND = /(?<=(?:^|[-(,=<>+*/|]|\b(?:AND|OR|NOT|WHEN|THEN|ELSE|DISTINCT|BY))\s*)/iy;
const AFTER_OPERAND =
  /\s*(?:$|[-),=<>!+/|]|\*(?!\s*FROM)|(?:IS|IN|NOT|LIKE|BETWEEN|AND|OR|ASC|DESC|THEN|ELSE|END)\b)/iy;

/** Whether a word stands where a value does, and so is not a keyword. */
export function isOperandAt({ 0: word, index, input }: RegExpExecArray): boolean {
  BEFORE_OPERAND.lastIndex = index;
  AFTER_OPERAND.lastIndex = index + word.length;
  return BEFORE_OPERAND.test(input) && AFTER_OPERAND.test(input);
}

/** Whether a word stands inside the parentheses of a function. */
export function isArgumentAt({ index, input }: RegExpExecArray): boolean {
  const open: boolean[] = [];
  for (const [text, word = "AND"] of input.slice(0, index).matchAll(/(?:(\w+)\s*)?\(|\)/g)) {
    if (text === ")") open.pop();
    else open.push(!/^(?:AND|OR|NOT)$/i.test(word));
  }
  return open.includes(true);
}

/** A placeholder, a name, or a call that gives a time. */
const OPERAND = String.raw`(\?|\0|(?:datetime|min|max)\([^()]*\)|:?${WORD}(?:\.${WORD})?)`;

/** `a < b` or `a BETWEEN b AND c`, where no operand is part of a longer expression. */
const COMPARISON = new RegExp(
  String.raw`(?<![\p{L}\p{N}_$:.]|[-+*/|]\s*)${OPERAND}` +
    String.raw`(?:\s*(?:<>|[<>!]?=|[<>])\s*|\s+(?:NOT\s+)?BETWEEN\s+${OPERAND}\s+AND\s+)` +
    String.raw`${OPERAND}(?![\p{L}\p{N}_$.]|\s*[-+*/|(])`,
  "dgiu",
);

/** A name that is a whole term of an ORDER BY inside a text, as a window's is. */
const SORTED = new RegExp(
  String.raw`(?<=\bORDER\s+BY\s+(?:[^()]*,\s*)?)${WORD}(?:\.${WORD})?` +
    String.raw`(?=\s*[,)]|\s+(?:ASC|DESC|NULLS|LIMIT|ROWS)\b)`,
  "giu",
);

/** Where times are stored as text, makes a text compare and sort a time column by time. */
export function compareInstants(
  dialect: Dialect,
  text: string,
  kindOf: (operand: string) => ColumnKind,
): string {
  if (!dialect.storesTimesAsText) return text;
  const asTime = (operand: string) => dialect.values.comparable({ type: "instant" }, operand);
  const compared = replaceInCode(dialect, text, COMPARISON, ({ indices }) => {
    const [[start], ...operands] = indices!.filter((range) => range !== undefined);
    const kinds = operands.map((range) => kindOf(text.slice(...range)));
    if (!kinds.includes("instant")) return undefined;
    return operands.map((range, index) =>
      text.slice(operands[index - 1]?.[1] ?? start, range[0]) + asTime(text.slice(...range))
    ).join("");
  });
  return replaceInCode(
    dialect,
    compared,
    SORTED,
    ([name]) => kindOf(name) === "instant" ? asTime(name) : undefined,
  );
}
