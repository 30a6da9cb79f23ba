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
export type { CompiledQuery, QueryValues } from "./writing/compile_sql.ts";
export type { ICondition } from "./conditions/condition.ts";
export { type ComparisonOperator, ConditionFactory } from "./conditions/condition_factory.ts";
export type { LikeOptions } from "./schema/codec.ts";
export { escapeLike } from "./conditions/escape_like.ts";
export type { DeleteQuery } from "./queries/delete_query.ts";
export type { Dialect, DialectName } from "./dialect.ts";
export { Expression } from "./fragments/expression.ts";
export type { FilteredQuery } from "./queries/filtered_query.ts";
export type { IQuery, IRowQuery, Sql, SqlFragment } from "./fragments/fragment.ts";
export { identifier } from "./fragments/identifier.ts";
export { type InsertArguments, inserted, type InsertQuery } from "./queries/insert_query.ts";
export { InvalidQueryException } from "./invalid_query_exception.ts";
export { InvalidValueException } from "./schema/invalid_value_exception.ts";
export type { LockingSelectQuery } from "./queries/locking_select_query.ts";
export type { MySqlDeleteQuery } from "./mysql/delete_query.ts";
export type { MySqlInsertQuery } from "./mysql/insert_query.ts";
export { MySqlQueryBuilder } from "./mysql/query_builder.ts";
export { ParamType, type TypedValue } from "./param_type.ts";
export type { PostgreSqlDeleteQuery } from "./postgresql/delete_query.ts";
export { PostgreSqlQueryBuilder } from "./postgresql/query_builder.ts";
export type { Query } from "./queries/query.ts";
export { QueryBuilder } from "./query_builder.ts";
export type {
  ReturningDeleteQuery,
  ReturningInsertQuery,
  ReturningUpdateQuery,
} from "./queries/returning_queries.ts";
export type { ColumnValues } from "./queries/rows.ts";
export type { SelectQuery } from "./queries/select_query.ts";
export { sql, type SqlTag } from "./fragments/sql.ts";
export { SqliteQueryBuilder } from "./sqlite/query_builder.ts";
export type { UpdateArguments, UpdateQuery } from "./queries/update_query.ts";
export type {
  ColumnDefault,
  ColumnDescription,
  ColumnKind,
  ForeignKeyDescription,
  ReferentialAction,
  SchemaDescription,
  TableDescription,
} from "./schema/description.ts";
export type {
  ColumnValue,
  InsertRow,
  NarrowedSchema,
  RequiredColumn,
  RowOf,
  TableColumns,
  TableName,
  TableRow,
  ValueByKind,
  WritableColumn,
} from "./schema/row_types.ts";
export type { NamedExpression, SqlExpression } from "./fragments/named_expression.ts";
export type { Aggregate } from "./typed/aggregate.ts";
export type { JsonPath } from "./schema/json_path.ts";
export type { JsonValue } from "./typed/typed_condition_factory.ts";
export { queriesFor } from "./typed/queries_for.ts";
export type { ITypedCondition, ITypedConditionFactory } from "./typed/types/conditions.ts";
export type { ITypedQueryBuilder, TypedQueries } from "./typed/types/query_builder.ts";
export type { InvalidSelect, ISelectMethods, ITypedSelect } from "./typed/types/select.ts";
export type { IFilterMethods, ITypedQuery } from "./typed/types/query.ts";
export type { ITypedDelete, ITypedInsert, ITypedUpdate } from "./typed/types/writes.ts";
