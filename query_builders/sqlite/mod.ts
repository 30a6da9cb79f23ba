/**
 * The query builder for SQLite.
 *
 * @module
 */
export { SqliteQueryBuilder as QueryBuilder } from "./query_builder.ts";
