import { InvalidQueryException } from "../invalid_query_exception.ts";
import { cannotUse, toValue } from "./arguments.ts";
import { SLOT } from "../scanning/split_sql.ts";
import { type SqlFragment, WrittenFragment } from "./fragment.ts";
import { SqlExpression } from "./named_expression.ts";

/** The type of {@linkcode sql}. */
export interface SqlTag {
  /** Binds each `${value}`. A fragment or a query in its place is written as SQL. */
  (strings: TemplateStringsArray, ...values: unknown[]): SqlFragment;
  /** The same, with the type of its result, for a typed query to select. */
  <Value>(strings: TemplateStringsArray, ...values: unknown[]): SqlExpression<Value>;
  /** Binds each item, with trusted text between them: a comma unless another is given. */
  join(items: readonly unknown[], separator?: string): SqlFragment;
}

function textOf(strings: TemplateStringsArray): string {
  if (!Array.isArray(strings?.raw)) {
    throw cannotUse(strings, "a template", "write sql`...` without parentheses");
  }
  if (strings.some((text) => text === undefined || text.includes(SLOT))) {
    throw cannotUse(strings.raw.join("${...}"), "a template", "double its backslashes");
  }
  return strings.join(SLOT);
}

function tag<Value>(strings: TemplateStringsArray, ...given: unknown[]): SqlExpression<Value> {
  const text = textOf(strings);
  const values = given.map((value, index) => toValue(value, strings[index]));
  return new SqlExpression(text, values);
}

function join(items: readonly unknown[], separator = ", "): SqlFragment {
  if (!Array.isArray(items)) throw cannotUse(items, "a list", "pass an array");
  if (items.length === 0) throw new InvalidQueryException("Cannot join an empty list into SQL");
  if (typeof separator !== "string") throw cannotUse(separator, "a separator", "pass SQL text");
  const values = Array.from(items, (item) => toValue(item, "sql.join"));
  return new WrittenFragment((writer) =>
    values.forEach((value, index) => {
      if (index > 0) writer.bare(separator);
      writer.value(value);
    })
  );
}

/**
 * A template tag for SQL whose values are bound, never pasted in. The result fits any clause, and
 * a connection runs it as it is.
 *
 * @example
 * ```ts
 * import { sql } from "@opulent/framework/query_builders";
 *
 * const name = "O'Brien";
 * sql`lower(name) = lower(${name})`.getSql(); // lower(name) = lower(?)
 * ```
 */
export const sql: SqlTag = Object.assign(tag, { join });
