import type { Codec } from "./codec.ts";
import { allOf, anyOf, type Condition } from "./condition.ts";
import { ValueList } from "./value_list.ts";

/**
 * The test that some columns have the values of one of many rows.
 *
 * @param columns The SQL of each codec's column.
 * @param select May give a SELECT of rows of operands, to stand in place of their list.
 */
export function among(
  codecs: readonly Codec[],
  columns: readonly string[],
  rows: readonly (readonly unknown[])[],
  select?: (rows: unknown[][]) => Condition | undefined,
): Condition {
  if (codecs.length === 1) return codecs[0].equals(columns[0], rows.map(([value]) => value));
  const { dialect } = codecs[0];
  const tests: Condition[] = [];
  const listed: unknown[][] = [];
  const needsOwnTest = (operand: unknown, index: number) =>
    Array.isArray(operand) ||
    dialect.values.test?.(codecs[index].column, columns[index], "=", operand);
  const equalsRow = (row: readonly unknown[]) =>
    allOf(codecs.map((codec, index) => codec.equals(columns[index], [row[index]])));
  for (const row of rows) {
    const spellings = spellingsOf(codecs, row);
    if (spellings.length === 0) continue;
    if (rows.length > 1 && !spellings[0].some(needsOwnTest)) listed.push(...spellings);
    else tests.push(equalsRow(row));
  }
  if (listed.length > 0) {
    const keys = codecs.map((codec, index) => codec.comparable(columns[index]));
    const { sql, values } = select?.(listed) ?? rowList(codecs, listed);
    tests.push({ sql: `(${keys.join(", ")}) IN (${sql})`, values });
  }
  return anyOf(tests);
}

/** Each row of operands that a row of values may be stored as. */
function spellingsOf(codecs: readonly Codec[], row: readonly unknown[]): unknown[][] {
  return codecs.reduce<unknown[][]>((starts, codec, index) => {
    const operands = codec.operands(row[index]);
    return starts.flatMap((start) => operands.map((operand) => [...start, operand]));
  }, [[]]);
}

function rowList(codecs: readonly Codec[], rows: unknown[][]): Condition {
  const { dialect } = codecs[0];
  const list = new ValueList(dialect, rows.length * codecs.length);
  const cell = (operand: unknown, index: number) =>
    list.add(codecs[index].parameter(operand), operand);
  const sql = rows.map((row) => `(${row.map(cell).join(",")})`).join(",");
  return { sql: dialect.values.rowList?.(sql) ?? sql, values: list.values };
}
