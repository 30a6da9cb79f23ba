import { toColumn } from "./rows.ts";
import { type Sql, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";

/**
 * In an upsert, the value that the row would have been inserted with.
 *
 * @example
 * ```ts
 * import { inserted, sql, SqliteQueryBuilder } from "@opulent/framework/query_builders";
 *
 * new SqliteQueryBuilder().insert("stock", { sku: "R-9", qty: 4 })
 *   .upsert(["sku"], { qty: sql`stock.qty + ${inserted("qty")}` });
 * ```
 */
export function inserted(column: Sql): SqlFragment {
  const name = toColumn(column);
  return new WrittenFragment((writer) => {
    const [before, after] = writer.dialect.insertedValue;
    writer.add(before);
    writer.column(name);
    writer.add(after);
  });
}
