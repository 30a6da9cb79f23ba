/**
 * The query builder for PostgreSQL under the name `QueryBuilder`, with all that is used beside it.
 *
 * @module
 */
export * from "../mod.ts";
export { PostgreSqlQueryBuilder as QueryBuilder } from "./query_builder.ts";
