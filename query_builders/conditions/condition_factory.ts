import { isFragment, type Sql, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { isTypedValue, type ParamType } from "../param_type.ts";
import { cannotUse, isQuery, toSql, toValue } from "../fragments/arguments.ts";
import { SLOT } from "../scanning/split_sql.ts";
import { Codec, type LikeOptions } from "../schema/codec.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { type ICondition, toCondition, writeTerms } from "./condition.ts";

/** The operators of {@linkcode ConditionFactory.compare}. */
export type ComparisonOperator = "=" | "<>" | "!=" | "<" | "<=" | ">" | ">=";

const OPERATORS = ["=", "<>", "!=", "<", "<=", ">", ">="];

/** What the codec is told of an untyped column. */
const ANY_TEXT = { type: "text" } as const;

/**
 * Makes conditions for `where`, `having` and joins. Values are bound. A column given as a string is
 * SQL, so wrap a name from a user in `identifier()`.
 *
 * @example
 * ```ts
 * import { ConditionFactory } from "@opulent/framework/query_builders";
 *
 * const is = new ConditionFactory();
 * is.or(is.in("id", [1, 2]), is.isNull("owner")).getSql(); // (id IN (?,?)) OR (owner IS NULL)
 * ```
 */
export class ConditionFactory {
  /** `column = value`. Refuses `null`, which equals nothing: use `isNull`. */
  equals(column: Sql, value: unknown): SqlFragment {
    return predicate(column, " = ", [toComparable(value, column)]);
  }

  /** Compares a column with a value, an expression or a sub-query. Refuses `null`. */
  compare(column: Sql, operator: ComparisonOperator, value: unknown): SqlFragment {
    if (!OPERATORS.includes(operator)) {
      throw cannotUse(operator, "an operator", `pass ${OPERATORS.join(" ")}`);
    }
    return predicate(column, ` ${operator} `, [toComparable(value, column)]);
  }

  /** The column is from `min` to `max`, both included. */
  between(column: Sql, min: unknown, max: unknown, type?: ParamType): SqlFragment {
    return range(column, " BETWEEN ", min, max, type);
  }

  /** The column is below `min` or above `max`. */
  notBetween(column: Sql, min: unknown, max: unknown, type?: ParamType): SqlFragment {
    return range(column, " NOT BETWEEN ", min, max, type);
  }

  /** The column is one of the values, or in a sub-query. An empty list matches no row. */
  in(column: Sql, values: readonly unknown[] | ReadonlySet<unknown> | SqlFragment): SqlFragment {
    return membership(column, values, false);
  }

  /** The opposite of `in`. An empty list matches every row. Refuses `null` in the list. */
  notIn(column: Sql, values: readonly unknown[] | ReadonlySet<unknown> | SqlFragment): SqlFragment {
    return membership(column, values, true);
  }

  /** The column is NULL. */
  isNull(column: Sql): SqlFragment {
    return predicate(column, " IS NULL", []);
  }

  /** The column is not NULL. */
  isNotNull(column: Sql): SqlFragment {
    return predicate(column, " IS NOT NULL", []);
  }

  /** The column matches a pattern of `%` and `_`. Pass a user's text through `escapeLike`. */
  like(column: Sql, pattern: string | SqlFragment, options?: LikeOptions): SqlFragment {
    return match(column, pattern, options);
  }

  /** The column does not match a pattern. */
  notLike(column: Sql, pattern: string | SqlFragment, options?: LikeOptions): SqlFragment {
    return negation(match(column, pattern, options));
  }

  /** The sub-query has a row. */
  exists(query: Sql): SqlFragment {
    return prefixed("EXISTS ", toSql(query, "a sub-query"));
  }

  /** The sub-query has no row. */
  notExists(query: Sql): SqlFragment {
    return prefixed("NOT EXISTS ", toSql(query, "a sub-query"));
  }

  /** All of the conditions hold. With none, it matches every row, and a write refuses it. */
  and(...conditions: (string | ICondition)[]): SqlFragment {
    return group(conditions, false);
  }

  /** At least one of the conditions holds. With none, it matches no row. */
  or(...conditions: (string | ICondition)[]): SqlFragment {
    return group(conditions, true);
  }

  /** The condition is false. */
  not(condition: string | ICondition): SqlFragment {
    return negation(toCondition(condition));
  }
}

function isNull(value: unknown): boolean {
  return (isTypedValue(value) ? value[0] : value) === null;
}

function toComparable(value: unknown, column: Sql, type?: ParamType): unknown {
  if (!isNull(value)) return toValue(value, column, type);
  throw cannotUse(null, "a value to compare with", "no row would match; use isNull or isNotNull");
}

function range(column: Sql, operator: string, min: unknown, max: unknown, type?: ParamType) {
  const bounds = [toComparable(min, column, type), toComparable(max, column, type)];
  return predicate(column, operator, bounds, " AND ");
}

function membership(column: Sql, list: unknown, negated: boolean) {
  // In `IN ((SELECT ...))` an engine may take the sub-query for a single value.
  const given = Array.isArray(list) && list.length === 1 && isQuery(list[0]) ? list[0] : list;
  if (isFragment(given)) {
    const test = inQuery(toSql(column, "a column"), toSql(given, "a sub-query"));
    return negated ? negation(test) : test;
  }
  if (!Array.isArray(given) && !(given instanceof Set)) {
    throw cannotUse(given, "the values of IN", "pass an array, a set, a query or sql`SELECT ...`");
  }
  // A NULL equals nothing, but in a list it would make the opposite test match no row.
  const values = [...given].filter((value) => negated || !isNull(value))
    .map((value) => toComparable(value, column));
  const listed = predicate(column, negated ? " NOT IN (" : " IN (", values, ",", ")");
  return values.length > 0
    ? listed
    : condition((writer) => writer.add(negated ? "1 = 1" : "1 = 0"));
}

/**
 * One NULL among a sub-query's values makes IN neither true nor false, so that its opposite would
 * match no row. Under a NOT, the test is therefore undecided only where the column itself is NULL.
 */
function inQuery(column: Sql, query: Sql) {
  const plain = `${SLOT} IN (?)`;
  const decided = `(${plain}) IS TRUE OR ${SLOT} <> ${SLOT}`;
  const values = [new WrittenFragment((writer) => writer.bare(query))];
  return condition((writer) =>
    writer.condition(column, { sql: writer.negations > 0 ? decided : plain, values })
  );
}

function match(column: Sql, pattern: unknown, options: LikeOptions | undefined) {
  const left = toSql(column, "a column");
  if (typeof pattern === "string") {
    return condition((writer) => {
      const codec = new Codec(writer.dialect, ANY_TEXT, "a pattern");
      writer.condition(left, codec.like(SLOT, pattern, options));
    });
  }
  if (!isFragment(pattern)) throw cannotUse(pattern, "a pattern", "pass a string or an expression");
  if (options?.ignoreCase) throw cannotUse(pattern, "a pattern with ignoreCase", "pass a string");
  const right = toSql(pattern, "a pattern");
  return condition((writer) =>
    writer.condition(left, writer.dialect.values.like(ANY_TEXT, SLOT, right))
  );
}

function condition(write: (writer: SqlWriter) => void) {
  return new WrittenFragment(write, true);
}

/** A column, an operator and its values, as in `a = ?`, `a IN (?,?)` or `a BETWEEN ? AND ?`. */
function predicate(column: Sql, operator: string, values: unknown[], separator = "", end = "") {
  const left = toSql(column, "a column");
  return condition((writer) => {
    writer.operand(left);
    writer.add(operator);
    values.forEach((value, index) => {
      if (index > 0) writer.add(separator);
      writer.value(value);
    });
    writer.add(end);
  });
}

function prefixed(keyword: string, inner: Sql) {
  return condition((writer) => {
    writer.add(keyword);
    writer.enclosed(inner);
  });
}

function negation(inner: Sql) {
  return condition((writer) => {
    writer.negations++;
    writer.bare(prefixed("NOT ", inner));
    writer.negations--;
  });
}

function group(conditions: (string | ICondition)[], or: boolean) {
  const terms = conditions.map((given) => ({ or, condition: toCondition(given) }));
  return condition((writer) => {
    if (terms.length > 0) return writeTerms(writer, "", terms);
    writer.emptyConditions(!or);
    writer.add(or ? "1 = 0" : "1 = 1");
  });
}
