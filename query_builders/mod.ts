/**
 * Builds SQL text and its values. Nothing here does I/O, so it works with any driver.
 *
 * @example
 * ```ts
 * import { ConditionFactory, PostgreSqlQueryBuilder } from "@opulent/framework/query_builders";
 *
 * const { sql, values } = new PostgreSqlQueryBuilder()
 *   .select("name").from("users").where(new ConditionFactory().in("id", [23, 33])).compile();
 * // SELECT name FROM users WHERE id IN ($1,$2) and [23, 33]
 * ```
 *
 * @module
 */
export type { CompiledQuery, QueryValues } from "./compile_sql.ts";
export type { ICondition } from "./conditions/condition.ts";
export { type ComparisonOperator, ConditionFactory } from "./conditions/condition_factory.ts";
export { escapeLike } from "./conditions/escape_like.ts";
export type { DeleteQuery } from "./delete_query.ts";
export type { Dialect, DialectName } from "./dialect.ts";
export { Expression } from "./expression.ts";
export type { FilteredQuery } from "./filtered_query.ts";
export type { IQuery, Sql, SqlFragment } from "./fragment.ts";
export { identifier } from "./identifier.ts";
export type { InsertArguments, InsertQuery } from "./insert_query.ts";
export { inserted } from "./inserted.ts";
export { InvalidQueryException } from "./invalid_query_exception.ts";
export type { LockingSelectQuery } from "./locking_select_query.ts";
export type { MySqlDeleteQuery } from "./mysql/delete_query.ts";
export type { MySqlInsertQuery } from "./mysql/insert_query.ts";
export { MySqlQueryBuilder } from "./mysql/query_builder.ts";
export { ParamType, type TypedValue } from "./param_type.ts";
export type { PostgreSqlDeleteQuery } from "./postgresql/delete_query.ts";
export { PostgreSqlQueryBuilder } from "./postgresql/query_builder.ts";
export type { Query } from "./query.ts";
export { QueryBuilder } from "./query_builder.ts";
export type {
  ReturningDeleteQuery,
  ReturningInsertQuery,
  ReturningUpdateQuery,
} from "./returning_queries.ts";
export type { ColumnValues } from "./rows.ts";
export type { SelectQuery } from "./select_query.ts";
export { sql, type SqlTag } from "./sql.ts";
export { SqliteQueryBuilder } from "./sqlite/query_builder.ts";
export type { UpdateArguments, UpdateQuery } from "./update_query.ts";
