import type { TableDescription } from "../../../query_builders/schema/description.ts";
import { chunks, type RowGroup } from "../../engines/chunks.ts";
import { fittingChunks, insertInto, valuesList } from "../../engines/statements.ts";
import type { SchemaTable } from "./schema_table.ts";

/** Whether the table has a primary or a unique key of exactly these columns. */
export function isUnique({ key = [], unique = [] }: TableDescription, columns: readonly string[]) {
  return [key, ...unique].some((it) =>
    it.length === columns.length && columns.every((column) => it.includes(column))
  );
}

/** Inserts rows, and passes over those whose values for a unique key are there already. */
export async function insertMissing(
  table: SchemaTable,
  { columns, rows }: RowGroup,
  uniqueKey: readonly string[] | undefined,
): Promise<void> {
  if (rows.length === 0) return;
  const { engine, db } = table;
  const ending = uniqueKey ? engine.skipDuplicates(uniqueKey.map((it) => table.quote(it))) : "";
  await engine.bindLists?.(table, { columns, rows });
  for (const chunk of chunks(rows, Infinity)) {
    const whole = engine.selectRows?.(table, columns, chunk);
    for (const { sql, values } of whole ? [whole] : fittingChunks(table, chunk).map(valuesList)) {
      await db.execute(insertInto(table, columns, sql) + ending, values);
    }
  }
}
