import type { Dialect } from "../dialect.ts";
import { RESERVED_WORDS } from "../writing/reserved_words.ts";

const PLAIN = /^[A-Za-z_]\w*$/;

/** One name as SQL: bare when it is plain, and otherwise quoted, so that it is never read as SQL. */
export function columnName(dialect: Dialect, name: string): string {
  const plain = PLAIN.test(name) && !RESERVED_WORDS[dialect.name].has(name.toLowerCase());
  return plain ? name : dialect.quoteIdentifier(name);
}
