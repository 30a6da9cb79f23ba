/**
 * The query builder for MySQL.
 *
 * @module
 */
export { MySqlQueryBuilder as QueryBuilder } from "./query_builder.ts";
