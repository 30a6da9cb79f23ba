import type { Dialect } from "./dialect.ts";

/** One name as SQL: bare when it is plain, and otherwise quoted, so that it is never read as SQL. */
export function columnName(dialect: Dialect, name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : dialect.quoteIdentifier(name);
}
