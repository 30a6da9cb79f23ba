import type { Sql } from "../fragments/fragment.ts";
import { SLOT } from "../scanning/split_sql.ts";
import type { Condition } from "../schema/condition.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";

const MARK = new RegExp(`([?${SLOT}])`);

/** Writes a condition that a codec made with `SLOT` in the place of its column. */
export function writeCondition(writer: SqlWriter, column: Sql, { sql, values }: Condition): void {
  let used = 0;
  for (const part of sql.split(MARK)) {
    if (part === SLOT) writer.operand(column);
    else if (part === "?") writer.value(values[used++]);
    else writer.add(part);
  }
}
