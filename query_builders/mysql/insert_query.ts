import { InsertQuery } from "../queries/insert_query.ts";
import { type ColumnValues, EMPTY_ROW, withColumns } from "../queries/rows.ts";

/**
 * An INSERT on MySQL.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { MySqlQueryBuilder } from "@opulent/framework/query_builders";
 *
 * const query = new MySqlQueryBuilder().insert("stock", { sku: "R-9" }).update({ qty: 0 });
 * assert.equal(
 *   query.getSql(),
 *   "INSERT INTO stock (sku) VALUES (?) ON DUPLICATE KEY UPDATE qty = ?",
 * );
 * ```
 */
export class MySqlInsertQuery extends InsertQuery {
  /** Sets the values of ON DUPLICATE KEY UPDATE. */
  update(values: ColumnValues): this {
    this.conflictChanges = withColumns(EMPTY_ROW, values, this.adoptValue.bind(this));
    this.conflictKeys = [];
    return this;
  }

  /** Adds to ON DUPLICATE KEY UPDATE. A later value for a column replaces the earlier one. */
  addUpdateColumnValues(values: ColumnValues): this {
    this.conflictChanges = withColumns(this.changesSoFar(), values, this.adoptValue.bind(this));
    this.conflictKeys ??= [];
    return this;
  }
}
