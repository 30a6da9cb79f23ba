import type { IConnection } from "../../../databases/connection.ts";
import { BATCH_ROWS, type QueryOptions, type Row } from "../../../databases/driver.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { OrmException } from "../../orm_exception.ts";

/** Streams a query's rows in batches, since rows are decoded and checked a list at a time. */
export async function* streamBatches(
  db: IConnection,
  { sql, values }: CompiledQuery,
  { timeout, signal }: QueryOptions,
): AsyncGenerator<Row[], void, undefined> {
  if (typeof db.stream !== "function") {
    throw new OrmException("Cannot stream: the connection has no stream()");
  }
  const rows: Row[] = [];
  for await (const row of db.stream(sql, values, { timeout, signal })) {
    if (rows.push(row) === BATCH_ROWS) yield rows.splice(0);
  }
  if (rows.length > 0) yield rows;
}
