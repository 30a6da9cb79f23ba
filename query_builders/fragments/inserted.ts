import { toColumn } from "../queries/rows.ts";
import { type Sql, type SqlFragment, WrittenFragment } from "./fragment.ts";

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
    // MySQL 8 prefers a row alias to VALUES(), but MariaDB has none.
    const mysql = writer.dialect.name === "mysql";
    writer.add(mysql ? "VALUES(" : "excluded.");
    writer.column(name);
    if (mysql) writer.add(")");
  });
}
