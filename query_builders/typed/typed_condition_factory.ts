import { type ComparisonOperator, ConditionFactory } from "../conditions/condition_factory.ts";
import { cannotUse, toSql, toValue } from "../fragments/arguments.ts";
import { isFragment, type Sql, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { isTypedValue } from "../param_type.ts";
import { SLOT } from "../scanning/split_sql.ts";
import { Codec, type LikeOptions } from "../schema/codec.ts";
import { allOf, anyOf, type Condition, type Operator } from "../schema/condition.ts";
import { InvalidValueException } from "../schema/invalid_value_exception.ts";
import { type JsonPath, JsonPathCodec } from "../schema/json_path.ts";
import { Aggregate } from "./aggregate.ts";
import { roundedSql } from "./encode_rows.ts";
import { Scope, UNKNOWN } from "./scope.ts";
import { writeExpression } from "./select_items.ts";
import { unquoted } from "./tables.ts";

type List = readonly unknown[] | ReadonlySet<unknown> | SqlFragment;

/** The value at a path inside a JSON column, from `queries.is.at`. It can stand as a condition's column. */
export class JsonValue<Column extends string = string> {
  /** Made by `at`. */
  constructor(
    /** The column. */
    readonly column: Column,
    /** The keys and indexes that lead to the value. */
    readonly path: JsonPath,
  ) {}
}

/** A test in the codec's terms, with `SLOT` for the column. */
type Test = (codec: Codec | JsonPathCodec) => Condition;

/**
 * Makes conditions through each column's codec. Each method first makes the untyped condition,
 * which checks the arguments, and which serves for SQL whose type is not known.
 */
export class TypedConditionFactory extends ConditionFactory {
  at(column: string, ...path: JsonPath): JsonValue {
    return new JsonValue(column, path);
  }

  override equals(column: Sql, value: unknown): SqlFragment {
    return this.compare(column, "=", value);
  }

  override compare(column: Sql, operator: ComparisonOperator, value: unknown): SqlFragment {
    const untyped = super.compare(expanded(column), operator, toValue(value, column));
    const differs = operator === "<>" || operator === "!=";
    const test = comparison(differs ? "=" : operator, value);
    return typed(column, untyped, differs ? opposite(test) : test);
  }

  override between(column: Sql, min: unknown, max: unknown): SqlFragment {
    return typed(column, super.between(expanded(column), min, max), range(min, max));
  }

  override notBetween(column: Sql, min: unknown, max: unknown): SqlFragment {
    return typed(column, super.notBetween(expanded(column), min, max), opposite(range(min, max)));
  }

  override in(column: Sql, values: List): SqlFragment {
    const untyped = super.in(expanded(column), values);
    return isSubQuery(values)
      ? withSql(column, untyped)
      : typed(column, untyped, membership(values));
  }

  override notIn(column: Sql, values: List): SqlFragment {
    const untyped = super.notIn(expanded(column), values);
    if (isSubQuery(values)) return withSql(column, untyped);
    const isEmpty = [...values as Iterable<unknown>].length === 0;
    return isEmpty ? untyped : typed(column, untyped, opposite(membership(values)));
  }

  override isNull(column: Sql): SqlFragment {
    return typed(column, super.isNull(expanded(column)), (codec) => codec.isNull(SLOT));
  }

  override isNotNull(column: Sql): SqlFragment {
    const untyped = super.isNotNull(expanded(column));
    return typed(column, untyped, (codec) => {
      const { sql, values } = codec.isNull(SLOT);
      // An index serves only the plain form.
      return { sql: sql === `${SLOT} IS NULL` ? `${SLOT} IS NOT NULL` : `NOT (${sql})`, values };
    });
  }

  override like(column: Sql, pattern: string | SqlFragment, options?: LikeOptions): SqlFragment {
    const untyped = super.like(expanded(column), pattern, options);
    if (typeof pattern !== "string") return withSql(column, untyped);
    return typed(column, untyped, matching(pattern, options));
  }

  override notLike(column: Sql, pattern: string | SqlFragment, options?: LikeOptions): SqlFragment {
    const untyped = super.notLike(expanded(column), pattern, options);
    if (typeof pattern !== "string") return withSql(column, untyped);
    return typed(column, untyped, opposite(matching(pattern, options)));
  }
}

/** A condition is made before it is given to a query, so its column is looked up when it is written. */
function typed(column: Sql | JsonValue, untyped: SqlFragment, test: Test): SqlFragment {
  const text = textOf(column);
  if (text === undefined) return byIdentifier(column as SqlFragment, untyped, test);
  const path = column instanceof JsonValue ? column.path : undefined;
  const name = expanded(text);
  return new WrittenFragment((writer) => {
    const description = Scope.of(writer)?.describe(text) ?? UNKNOWN;
    if (description === UNKNOWN && !path) return writer.bare(untyped);
    const codec = new Codec(writer.dialect, description, text);
    const subject = description.generated ? roundedSql(description, name) : name;
    writer.condition(subject, test(path ? new JsonPathCodec(codec, path) : codec));
  }, true);
}

/** An `identifier()` has no type for the compiler, so a value of another type is left to the engine. */
function byIdentifier(name: SqlFragment, untyped: SqlFragment, test: Test): SqlFragment {
  return new WrittenFragment((writer) => {
    const text = unquoted(name, writer.dialect);
    const found = Scope.of(writer)?.find(text);
    try {
      if (found) return writer.condition(name, test(new Codec(writer.dialect, found.column, text)));
    } catch (error) {
      if (!(error instanceof InvalidValueException)) throw error;
    }
    writer.bare(untyped);
  }, true);
}

/** A condition with SQL in place of values, which a path cannot have: its type follows from them. */
function withSql(column: Sql | JsonValue, untyped: SqlFragment): SqlFragment {
  if (!(column instanceof JsonValue)) return untyped;
  throw cannotUse(untyped, "the test of a JSON path", "compare it with values, and not with SQL");
}

function textOf(column: Sql | JsonValue): string | undefined {
  if (column instanceof JsonValue) return column.column;
  if (column instanceof Aggregate) return column.text;
  return typeof column === "string" ? column : undefined;
}

/** The column, or the SQL that it is an alias of. */
function expanded(given: Sql): SqlFragment {
  const column = toSql(textOf(given) ?? given, "a column");
  if (typeof column !== "string") return column;
  return new WrittenFragment((writer) =>
    writeExpression(writer, Scope.of(writer)?.expand(column) ?? column)
  );
}

/** SQL and `[value, ParamType]` pairs are not encoded. */
function isRaw(value: unknown): boolean {
  return isFragment(value) || isTypedValue(value);
}

function comparison(operator: Operator, given: unknown): Test {
  const value = toValue(given, "a comparison");
  return (codec) => {
    if (isRaw(value) && codec instanceof Codec) {
      return { sql: `${codec.comparable(SLOT)} ${operator} ${codec.parameter()}`, values: [value] };
    }
    return operator === "=" ? codec.equals(SLOT, [value]) : codec.compare(SLOT, operator, value);
  };
}

function range(min: unknown, max: unknown): Test {
  const ends = [comparison(">=", min), comparison("<=", max)];
  return (codec) => allOf(ends.map((test) => test(codec)));
}

/** A column that is not text is left to the engine, which may match its digits. */
function matching(pattern: string, options: LikeOptions | undefined): Test {
  return (codec) => {
    const isText = codec instanceof JsonPathCodec || codec.takesPatterns;
    return (isText ? codec : new Codec(codec.dialect, UNKNOWN, codec.name)).like(
      SLOT,
      pattern,
      options,
    );
  };
}

function isSubQuery(values: List): boolean {
  return isFragment(Array.isArray(values) && values.length === 1 ? values[0] : values);
}

function membership(list: List): Test {
  const values = [...list as Iterable<unknown>].filter((value) => value !== null);
  const raw = values.filter(isRaw).map((value) => comparison("=", value));
  const plain = values.filter((value) => !isRaw(value));
  return (codec) => anyOf([codec.equals(SLOT, plain), ...raw.map((test) => test(codec))]);
}

/** As in SQL, a NULL column passes neither a test nor its opposite, even a test that no row can pass. */
function opposite(test: Test): Test {
  return (codec) => {
    const { sql, values } = test(codec);
    const unlessNull = codec instanceof Codec ? ` AND (${SLOT} IS NOT NULL OR NULL)` : "";
    return { sql: `NOT (${sql})${unlessNull}`, values };
  };
}
