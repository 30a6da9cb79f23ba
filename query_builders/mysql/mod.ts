/**
 * The query builder for MySQL and MariaDB under the name `QueryBuilder`, with all that is used beside it.
 *
 * @module
 */
export * from "../mod.ts";
export { MySqlQueryBuilder as QueryBuilder } from "./query_builder.ts";
