import type { Dialect } from "../dialect.ts";

/**
 * The text with comments turned into spaces, and strings and quoted names into runs of `'`. Offsets
 * are kept, so what a search finds in the result is SQL code at the same place in the text.
 */
export function maskSql(dialect: Dialect, text: string): string {
  return dialect.mask(text);
}
