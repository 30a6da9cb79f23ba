import { dialects } from "../../../query_builders/dialects.ts";
import type { IDriverSession } from "../../driver.ts";
import { dependsOnText, type Refusal, SOME_TEXT } from "../inspection.ts";

// These read masked SQL, in which a string or a quoted name is a run of apostrophes.
const NAME = String.raw`(?:[\w$]+|'+)`;
const WRITE = new RegExp(
  String
    .raw`^\s*(?:(?:INSERT|REPLACE)\s+INTO|UPDATE(?!\s+IGNORE\b)|DELETE\s+FROM)\s+(${NAME})(?![\w$.'])`,
  "di",
);
const FIRST_ROW = /^\s*\(([^()]*)\)\s*VALUES?\s*\(([^()]*)/di;
const EQUALS = new RegExp(String.raw`(${NAME})\s*=\s*(\?|'+)(?=\s*(?:,|\)|$|WHERE|AND|OR))`, "dgi");
const ITEM = /[^,\s](?:[^,]*[^,\s])?/g;

const NUMBER_TYPE = /^(?:\w*int|float|double)\b/;
const TIME_TYPE = /^(?:date|datetime|timestamp)\b/;

type Range = [start: number, end: number];

/**
 * The server refuses to write a value that does not fit its column, but only as it runs. This
 * compares the two where a write pairs a column with a placeholder or a string.
 */
export async function inspectValues(
  session: IDriverSession,
  sql: string,
  values: readonly unknown[],
): Promise<Refusal | undefined> {
  const code = dialects.mysql.mask(sql);
  const table = WRITE.exec(code)?.indices?.[1];
  // With a second table, a column's name does not say whose it is.
  if (!table || /\b(?:JOIN|SELECT|USING)\b/i.test(code)) return undefined;
  const { rows } = await session.run(`SHOW COLUMNS FROM ${sql.slice(...table)}`, []);

  const where = code.search(/\bWHERE\b|$/i);
  let doubt: Refusal | undefined;
  for (const [name, operand] of pairsIn(code, table[1])) {
    const column = sql.slice(...name).replaceAll("`", "");
    const found = rows.find(({ Field }) => String(Field).toLowerCase() === column.toLowerCase());
    const [type] = /^\w*/.exec(String(found?.Type ?? ""))!;
    const text = sql.slice(...operand);
    const value = text === "?"
      ? values[code.slice(0, operand[0]).split("?").length - 1]
      : /^'([^'\\]*)'$/.exec(text)?.[1];
    if (fits(value, type)) continue;
    // A comparison fails only if it meets a row.
    if (value === SOME_TEXT || operand[0] > where) doubt ??= dependsOnText(`"${column}"`, type);
    else {
      const message = `the value for "${column}" is not of type ${type}`;
      return { kind: "other", message, offset: name[0] };
    }
  }
  return doubt;
}

/** Each column that is given a value, with that value. `from` is the end of the table's name. */
function* pairsIn(code: string, from: number): Generator<[Range, Range]> {
  const itemsIn = ([start, end]: Range) =>
    Array.from(
      code.slice(from + start, from + end).matchAll(ITEM),
      ({ 0: item, index }): Range => [from + start + index, from + start + index + item.length],
    );
  const [columns = [], row = []] = FIRST_ROW.exec(code.slice(from))?.indices?.slice(1)
    .map((range) => itemsIn(range!)) ?? [];
  for (const [index, operand] of row.slice(0, columns.length).entries()) {
    yield [columns[index], operand];
  }
  for (const { indices } of code.matchAll(EQUALS)) yield [indices![1]!, indices![2]!];
}

function fits(value: unknown, type: string): boolean {
  if (!NUMBER_TYPE.test(type) && !TIME_TYPE.test(type)) return true;
  if (value === SOME_TEXT) return type === "date";
  if (typeof value === "string") return /^\s*[-+.\d]/.test(value);
  return NUMBER_TYPE.test(type) ? !(value instanceof Date) : typeof value !== "boolean";
}
