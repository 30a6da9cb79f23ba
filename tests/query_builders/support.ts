import assert from "node:assert/strict";
import {
  ConditionFactory,
  InvalidQueryException,
  MySqlQueryBuilder,
  PostgreSqlQueryBuilder,
  type SqlFragment,
  SqliteQueryBuilder,
} from "../../query_builders/mod.ts";

export const postgresql = new PostgreSqlQueryBuilder();
export const mysql = new MySqlQueryBuilder();
export const sqlite = new SqliteQueryBuilder();
export const BUILDERS = { postgresql, mysql, sqlite };
export const is = new ConditionFactory();

export function assertCompiles(query: SqlFragment, sql: string, values: unknown[] = []): void {
  assert.deepEqual(query.compile(), { sql, values });
}

export function assertRefuses(action: () => unknown, message: RegExp): void {
  assert.throws(action, InvalidQueryException);
  assert.throws(action, message);
}
