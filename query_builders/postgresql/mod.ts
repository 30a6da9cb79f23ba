/**
 * The query builder for PostgreSQL.
 *
 * @module
 */
export { PostgreSqlQueryBuilder as QueryBuilder } from "./query_builder.ts";
