/**
 * Builds SQL text and its values. Nothing here does I/O, so it works with any driver.
 *
 * @module
 */
export type { CompiledQuery, QueryValues } from "./compile_sql.ts";
export type { DeleteQuery } from "./delete_query.ts";
export type { Dialect, DialectName } from "./dialect.ts";
export type { InsertQuery } from "./insert_query.ts";
export { InvalidQueryException } from "./invalid_query_exception.ts";
export { MySqlQueryBuilder } from "./mysql/query_builder.ts";
export { PostgreSqlQueryBuilder } from "./postgresql/query_builder.ts";
export { ParamType, type TypedValue } from "./param_type.ts";
export type { IQuery } from "./query.ts";
export { QueryBuilder } from "./query_builder.ts";
export type { SelectQuery } from "./select_query.ts";
export { SqliteQueryBuilder } from "./sqlite/query_builder.ts";
export type { UpdateQuery } from "./update_query.ts";
