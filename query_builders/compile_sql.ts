import type { Dialect } from "./dialect.ts";
import { InvalidQueryException } from "./invalid_query_exception.ts";

/** SQL in a dialect's own placeholders, with its values in order. */
export interface CompiledQuery {
  /** The text for the driver. */
  readonly sql: string;
  /** One value for each placeholder. */
  readonly values: unknown[];
}

/** Values for `?` placeholders as a list, or for `:name` placeholders as a record. */
export type QueryValues = readonly unknown[] | Readonly<Record<string, unknown>>;

// Strings, quoted names, comments and casts are matched only so that they are skipped.
const PIECES = /'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|\/\*[^]*?\*\/|::+|(\?)|:([A-Za-z_]\w*)/g;

/** Rewrites `?` and `:name` into the dialect's placeholders; refuses a missing or surplus value. */
export function compileSql(dialect: Dialect, text: string, given: QueryValues = []): CompiledQuery {
  const values: unknown[] = [];
  const sql = text.replace(PIECES, (piece, mark?: string, name?: string) => {
    if (!mark && !name) return piece;
    const key = name ?? values.length;
    const value = Object.hasOwn(given, key) ? Reflect.get(given, key) : undefined;
    if (value === undefined) {
      throw new InvalidQueryException(`Cannot compile "${text}": "${piece}" has no value`);
    }
    return dialect.placeholder(values.push(value));
  });
  if (Array.isArray(given) && given.length > values.length) {
    throw new InvalidQueryException(`Cannot compile "${text}": more values than placeholders`);
  }
  return { sql, values };
}
