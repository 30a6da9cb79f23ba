import type { Dialect } from "../dialect.ts";
import type { IQuery } from "./fragment.ts";

/** A query that knows what its rows hold. `db.query` takes the type of its result from it. */
export interface IRowQuery<Row> extends IQuery {
  /** Turns a driver's rows into values that are the same on every engine. It may do so in place. */
  decodeRows(rows: Record<string, unknown>[], dialect: Dialect): Row[];
}
