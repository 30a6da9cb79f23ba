import type { Dialect } from "../../dialect.ts";
import type { Query } from "../../queries/query.ts";
import type { RowOf } from "../../schema/row_types.ts";
import type { CheckedConditions, Conditions } from "./conditions.ts";

/** A typed query that is ready to run, and whose result has these columns. */
export interface ITypedQuery<Columns> extends Query {
  /** Converts a connection's rows in place. `db.query` calls it, and takes the rows' type from it. */
  decodeRows(rows: Record<string, unknown>[], dialect: Dialect): RowOf<Columns>[];
  /** The descriptions of the result's columns, by name. */
  resultColumns(): Columns;
}

/** The WHERE clause of a typed query. `Sources` maps each of its aliases to that table's columns. */
export interface IFilterMethods<in out Sources> {
  /** Narrows the query by each condition. */
  where<const All extends Conditions>(...conditions: CheckedConditions<Sources, All>): this;
  /** The same as `where`. */
  andWhere<const All extends Conditions>(...conditions: CheckedConditions<Sources, All>): this;
  /** Widens the query by each condition. */
  orWhere<const All extends Conditions>(...conditions: CheckedConditions<Sources, All>): this;
  /** Removes the WHERE clause, with the values that only it used. */
  clearWhere(): this;
}
