import type { Dialect } from "../dialect.ts";

const PLAIN = /^[A-Za-z_]\w*$/;

/** One name as SQL: bare when it is plain, and otherwise quoted, so that it is never read as SQL. */
export function columnName(dialect: Dialect, name: string): string {
  const plain = PLAIN.test(name) && !dialect.reservedWords.has(name.toLowerCase());
  return plain ? name : dialect.quoteIdentifier(name);
}

/** Like `columnName`, but also quotes a name with capitals, which PostgreSQL would lower-case. */
export function exactName(dialect: Dialect, name: string): string {
  return /[A-Z]/.test(name) ? dialect.quoteIdentifier(name) : columnName(dialect, name);
}
