import type { Dialect } from "../dialect.ts";
import { cannotCompile } from "../scanning/compile_errors.ts";
import { maskSql } from "../scanning/mask_sql.ts";

/** A list after IN that has no sub-query and no call. */
const LIST = /\bIN\s*\([\s(]*(?!\s|SELECT\b|WITH\b|VALUES\b)([^()]*)\)/gi;

/**
 * Refuses an array in the place of IN's values. It would be compared as one value, so that NOT IN
 * would match the very rows that the array lists.
 *
 * @param sql The statement in the driver's own placeholders.
 */
export function checkLists(dialect: Dialect, sql: string, values: readonly unknown[]): void {
  if (!values.some(Array.isArray) || !/\bIN\b/i.test(sql)) return;
  let count = 0;
  const masked = maskSql(dialect, sql);
  const code = dialect.numbersPlaceholders ? masked : masked.replaceAll("?", () => `$${++count}`);
  const isArray = (item: string) =>
    Array.isArray(values[Number(/^\s*\$(\d+)\s*$/.exec(item)?.[1]) - 1]);
  for (const [, list] of code.matchAll(LIST)) {
    const items = list.split(",");
    const arrays = items.filter(isArray);
    // Several arrays are the choices for a column that itself holds arrays.
    if (arrays.length === 0 || arrays.length > 1 && arrays.length === items.length) continue;
    throw cannotCompile(
      sql,
      "an array in IN would be one value; write sql`... IN (${sql.join(list)})` or is.in(column, list)",
    );
  }
}
