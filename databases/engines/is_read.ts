import type { Dialect } from "../../query_builders/dialect.ts";
import { maskSql } from "../../query_builders/scanning/mask_sql.ts";

const READS = /^[\s(]*(?:SELECT|WITH|VALUES|TABLE)\b/i;
const WRITES_OR_LOCKS =
  /\b(?:INSERT|UPDATE|DELETE|MERGE|INTO|SHARE|(?:NEXT|PREVIOUS)\s+VALUE)\b|;\s*\S|:=/i;
/** Functions that change the server, or answer for the session that calls them. */
const SESSION_FUNCTIONS =
  /\b(?:(?:next|set|curr|last)val|last_insert_(?:row)?id|(?:total_)?changes|\w+_locks?|pg_(?:try_)?advisory\w+|pg_notify|set_config)\s*\(/i;

/** Whether SQL is a plain read, which any session can answer. When in doubt, it is not. */
export function isRead(dialect: Dialect, sql: string): boolean {
  const code = maskSql(dialect, sql);
  return READS.test(code) && !WRITES_OR_LOCKS.test(code) && !SESSION_FUNCTIONS.test(code);
}

/** Whether SQL is one SELECT that changes no rows. It may lock them. */
export function isSelect(dialect: Dialect, sql: string): boolean {
  const code = maskSql(dialect, sql).replace(/\bFOR\s+(?:NO\s+KEY\s+)?UPDATE\b/gi, "");
  return READS.test(code) && !/(?<!\.)\b(?:UPDATE|DELETE|INTO)\b|;\s*[^\s;]/i.test(code);
}
