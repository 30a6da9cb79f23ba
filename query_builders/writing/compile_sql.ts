import type { Dialect } from "../dialect.ts";
import { describe } from "../invalid_query_exception.ts";
import { toDriverValue, whyUnbindable } from "../param_type.ts";
import type { ScannedSql } from "../scanning/scan_sql.ts";
import { cannotCompile, reasons } from "../scanning/compile_errors.ts";

/** SQL in a dialect's own placeholders, with its values in order. */
export interface CompiledQuery {
  /** The text for the driver. */
  readonly sql: string;
  /** One value for each placeholder. */
  readonly values: unknown[];
}

/** Values for `?` placeholders as a list, or for `:name` placeholders as a record. */
export type QueryValues = readonly unknown[] | Readonly<Record<string, unknown>>;

/** A new list of the driver's values, pairs converted. Refuses a missing or surplus value. */
export function bindValues(scanned: ScannedSql, given: QueryValues = []): unknown[] {
  if (typeof given !== "object" || given === null) {
    throw cannotCompile(scanned.text, `values are a list or a record, not ${describe(given)}`);
  }
  const values = scanned.names ? byName(scanned, scanned.names, given) : byPosition(scanned, given);
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (typeof value === "string" || typeof value === "number") continue;
    const fault = whyUnbindable(value);
    if (fault) {
      const which = scanned.names ? `":${scanned.names[index]}"` : `value ${index + 1}`;
      throw cannotCompile(scanned.text, `${which} ${fault}`);
    }
    values[index] = toDriverValue(value);
  }
  checkLists(scanned.dialect, scanned.sql, values);
  return values;
}

function byPosition({ dialect, text, count, numbered }: ScannedSql, given: QueryValues): unknown[] {
  if (!Array.isArray(given)) {
    const [name] = Object.keys(given);
    if (name !== undefined) throw cannotCompile(text, reasons.surplus(name));
  }
  const values = Array.isArray(given) ? given.slice() : [];
  // Without values, `$1` may be an argument of a function or statement that the SQL defines.
  if (values.length === count || numbered && values.length === 0) return values;
  throw cannotCompile(text, reasons.count(dialect, count, values.length));
}

function byName({ text }: ScannedSql, names: readonly string[], given: QueryValues): unknown[] {
  if (Array.isArray(given) && given.length > 0) {
    throw cannotCompile(text, `":${names[0]}" needs a named value, but unnamed ones were given`);
  }
  const keys = names.map((name) => {
    if (Object.hasOwn(given, name)) return name;
    if (Object.hasOwn(given, `:${name}`)) return `:${name}`;
    throw cannotCompile(text, reasons.missing(name));
  });
  const surplus = Object.keys(given).find((key) => !keys.includes(key));
  if (surplus !== undefined) throw cannotCompile(text, reasons.surplus(surplus));
  return keys.map((key) => (given as Record<string, unknown>)[key]);
}

/** A parenthesis with the word before it, the start of a query, or a placeholder that is a whole item. */
const LIST_TOKEN = /(?:\b(\w+)\s*)?\(|\)|\b(?:SELECT|VALUES)\b|(?<=[(,]\s*)\$(\d+)(?=\s*[,)])/gi;

/**
 * Refuses an array in the place of IN's values. It would be compared as one value, so that NOT IN
 * would match the very rows that the array lists.
 *
 * @param sql The statement in the driver's own placeholders.
 */
export function checkLists(dialect: Dialect, sql: string, values: readonly unknown[]): void {
  if (!values.some(Array.isArray) || !/\bIN\b/i.test(sql)) return;
  let count = 0;
  const masked = dialect.mask(sql);
  const code = dialect.numbersPlaceholders ? masked : masked.replaceAll("?", () => `$${++count}`);
  /** For each parenthesis that is open, whether it holds the values of IN. */
  const open: boolean[] = [];
  for (const [token, word, position] of code.matchAll(LIST_TOKEN)) {
    if (token.endsWith("(")) open.push(word ? word.toUpperCase() === "IN" : open.at(-1)!);
    else if (token === ")") open.pop();
    else if (!position) open.splice(-1, 1, false);
    else if (open.at(-1) && Array.isArray(values[Number(position) - 1])) {
      throw cannotCompile(
        sql,
        "an array in IN would be one value; write sql`... IN (${sql.join(list)})` or is.in(column, list)",
      );
    }
  }
}
