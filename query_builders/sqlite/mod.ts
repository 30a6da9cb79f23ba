/**
 * The query builder for SQLite under the name `QueryBuilder`, with all that is used beside it.
 *
 * @module
 */
export * from "../mod.ts";
export { SqliteQueryBuilder as QueryBuilder } from "./query_builder.ts";
