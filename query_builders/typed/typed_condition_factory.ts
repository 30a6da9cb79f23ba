import { type ComparisonOperator, ConditionFactory } from "../conditions/condition_factory.ts";
import { isFragment, type Sql, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { cannotUse, toSql, toValue } from "../queries/arguments.ts";
import type { ColumnDescription } from "../schema/description.ts";
import { encodeValue } from "../schema/encode_value.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { Aggregate } from "./aggregate.ts";
import { roundedSql } from "./decimals.ts";
import { Scope, UNKNOWN } from "./scope.ts";

type List = readonly unknown[] | ReadonlySet<unknown> | Sql;

const NO_ROW = "1 = 0";
/**
 * Replaces the column's description for a LIKE pattern, which need not be a valid value of the
 * column.
 */
const ANY_TEXT = "''";

/**
 * Makes conditions whose values are encoded for their column. A condition is made before it is
 * given to a query, so the column is looked up only when the query is written.
 */
export class TypedConditionFactory extends ConditionFactory {
  override equals(column: Sql, value: unknown): SqlFragment {
    return this.compare(column, "=", value);
  }

  override compare(column: Sql, operator: ComparisonOperator, value: unknown): SqlFragment {
    const condition = super.compare(left(column), operator, right(column, value));
    if (typeof value === "string" && ["=", "<>", "!="].includes(operator)) {
      return ifHeld(column, value, condition, operator === "=" ? NO_ROW : this.isNotNull(column));
    }
    if (!(value instanceof Date)) return condition;
    const min = ["=", ">", ">="].includes(operator) ? value : undefined;
    const max = ["=", "<", "<="].includes(operator) ? value : undefined;
    return withinDays(condition, column, min, max);
  }

  override between(column: Sql, min: unknown, max: unknown): SqlFragment {
    const condition = super.between(left(column), right(column, min), right(column, max));
    return withinDays(condition, column, min, max);
  }

  override notBetween(column: Sql, min: unknown, max: unknown): SqlFragment {
    return super.notBetween(left(column), right(column, min), right(column, max));
  }

  override in(column: Sql, values: List): SqlFragment {
    return membership(column, values, (subject, list) => super.in(subject, list));
  }

  override notIn(column: Sql, values: List): SqlFragment {
    return membership(column, values, (subject, list) => super.notIn(subject, list));
  }

  override isNull(column: Sql): SqlFragment {
    return super.isNull(expanded(column));
  }

  override isNotNull(column: Sql): SqlFragment {
    return super.isNotNull(expanded(column));
  }

  override like(column: Sql, pattern: string | SqlFragment): SqlFragment {
    return ifHeld(ANY_TEXT, pattern, super.like(expanded(column), pattern), NO_ROW);
  }

  override notLike(column: Sql, pattern: string | SqlFragment): SqlFragment {
    return ifHeld(
      ANY_TEXT,
      pattern,
      super.notLike(expanded(column), pattern),
      this.isNotNull(column),
    );
  }
}

function textOf(column: Sql): string | undefined {
  return column instanceof Aggregate
    ? column.text
    : typeof column === "string"
    ? column
    : undefined;
}

function describeIn(writer: SqlWriter, column: Sql): ColumnDescription {
  const text = textOf(column);
  return text !== undefined && Scope.of(writer)?.describe(text) || UNKNOWN;
}

function canHold(writer: SqlWriter, column: Sql, value: unknown): boolean {
  return typeof value !== "string" || writer.dialect.canHold(describeIn(writer, column), value);
}

/** A value that no row can hold, such as a malformed UUID from a URL, is no error: it finds nothing. */
function ifHeld(column: Sql, value: unknown, condition: Sql, otherwise: Sql): SqlFragment {
  return new WrittenFragment(
    (writer) => writer.bare(canHold(writer, column, value) ? condition : otherwise),
    true,
  );
}

/** The column, or the SQL that it is an alias of. */
function expanded(given: Sql): SqlFragment {
  const column = toSql(given, "a column");
  if (typeof column !== "string") return column;
  return new WrittenFragment((writer) => writer.bare(Scope.of(writer)?.expand(column) ?? column));
}

/** Writes one side of a comparison, converted if the engine would compare it wrongly. */
function writeSide(
  writer: SqlWriter,
  column: ColumnDescription,
  side: "column" | "value",
  value: unknown,
) {
  const template = !column.array && writer.dialect.compareAs[column.type]?.[side];
  if (!template) return writer.value(value);
  const [before, after] = template.split("?");
  writer.add(before);
  writer.value(value);
  writer.add(after);
}

function left(column: Sql): Sql {
  const written = expanded(column);
  return new WrittenFragment((writer) => {
    const description = describeIn(writer, column);
    const value = description.generated ? roundedSql(description, written) : written;
    writeSide(writer, description, "column", value);
  });
}

function right(column: Sql, given: unknown): unknown {
  // The base class decides whether `null` is allowed.
  if (given === null) return given;
  const value = toValue(given, column);
  return new WrittenFragment((writer) => {
    const description = describeIn(writer, column);
    if (isOutOfRange(description, value)) return writer.add(`(${value})`);
    const name = textOf(column) ?? "an expression";
    const encoded = isFragment(value) ? value : encodeValue(description, value, name);
    writeSide(writer, description, "value", encoded);
  });
}

/**
 * Whether a number is compared with a column of whole numbers that cannot hold it. It is then written
 * as a literal, since PostgreSQL gives a bound value the column's type, and would fail.
 */
function isOutOfRange({ type, array }: ColumnDescription, value: unknown): boolean {
  if (array || type !== "integer" && type !== "bigint") return false;
  if (typeof value !== "bigint" && !Number.isInteger(value)) return Number.isFinite(value);
  const limit = type === "integer" ? 2 ** 31 : 2 ** 63;
  return value as number >= limit || value as number < -limit;
}

function membership(
  column: Sql,
  values: List,
  make: (subject: Sql, list: List) => SqlFragment,
): SqlFragment {
  const query = Array.isArray(values) && values.length === 1 ? values[0] : values;
  if (isFragment(query)) return make(expanded(column), query);
  if (!Array.isArray(values) && !(values instanceof Set)) {
    // The untyped factory takes a string for SQL, which is unsafe if a request sent it.
    throw cannotUse(values, "the values of IN", "pass an array, a set or a sub-query");
  }
  const [subject, given] = [left(column), [...values]];
  const operands = given.map((value) => right(column, value));
  return new WrittenFragment((writer) => {
    const held = operands.filter((_, index) => canHold(writer, column, given[index]));
    writer.bare(make(subject, held));
  }, true);
}

const DAY = 86_400_000;

/**
 * A converted column cannot use its index. So where times are text, the plain column is also held
 * to a range of whole days, wide enough for any form and time zone that it may be stored in.
 */
function withinDays(condition: SqlFragment, column: Sql, min: unknown, max: unknown): SqlFragment {
  if (!(min instanceof Date || max instanceof Date)) return condition;
  return new WrittenFragment((writer) => {
    const { type, array } = describeIn(writer, column);
    if (writer.dialect.storesTimesAsText && type === "instant" && !array) {
      for (const [date, operator, days] of [[min, ">=", -1], [max, "<", 2]] as const) {
        const day = date instanceof Date ? new Date(+date + days * DAY).toJSON() : undefined;
        if (!day || !/^\d/.test(day)) continue;
        writer.operand(expanded(column));
        writer.add(` ${operator} `);
        writer.value(day.slice(0, 10));
        writer.add(" AND ");
      }
    }
    writer.bare(condition);
  }, true);
}
