import { type Codec, valueList } from "./codec.ts";
import { allOf, anyOf, type Condition } from "./condition.ts";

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
  const tests: Condition[] = [];
  const listed: unknown[][] = [];
  for (const row of rows) {
    const spellings = spellingsOf(codecs, row);
    const isListed = rows.length > 1 &&
      !spellings[0]?.some((operand, at) => codecs[at].ownTest(columns[at], operand));
    if (isListed) listed.push(...spellings);
    else tests.push(allOf(codecs.map((codec, at) => codec.equals(columns[at], [row[at]]))));
  }
  if (listed.length > 0) {
    const keys = codecs.map((codec, at) => codec.comparable(columns[at]));
    const { sql, values } = select?.(listed) ?? valueList(codecs, listed);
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
