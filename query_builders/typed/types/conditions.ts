import type { ICondition } from "../../conditions/condition.ts";
import type { ComparisonOperator } from "../../conditions/condition_factory.ts";
import type { Sql, SqlFragment } from "../../fragments/fragment.ts";
import type { ParamType } from "../../param_type.ts";
import type { LikeOptions } from "../../schema/codec.ts";
import type { JsonPath } from "../../schema/json_path.ts";
import type { ColumnValue } from "../../schema/row_types.ts";
import type { JsonValue } from "../typed_condition_factory.ts";
import type { Checked, Describe, TextProblem } from "./text.ts";

/**
 * A condition that the compiler checks when it is given to a query. `Uses` lists its
 * `[column, value]` pairs and its SQL texts.
 */
export interface ITypedCondition<Uses = never> extends SqlFragment {
  /** Exists only for the compiler. */
  readonly uses?: [Uses];
}

/**
 * Anything but `null` and `undefined`. Listing the primitives keeps a literal's exact type.
 *
 * @internal
 */
export type Operand = string | number | bigint | boolean | object | Pair<unknown>;

/**
 * A value with its `ParamType`, as the untyped builders take it.
 *
 * @internal
 */
export type Pair<Value> = readonly [Value, ParamType];

/** @internal */
export type UsesOf<Condition> = Condition extends string ? Condition
  : "uses" extends keyof Condition ? Condition extends { uses?: [infer Uses] } ? Uses : never
  : never;

/** The methods of `ConditionFactory`. Each value is checked against its column and encoded for it. */
export interface ITypedConditionFactory {
  /** The value at a path inside a JSON column, as in `is.equals(is.at("meta", "tags", 0), "deno")`. */
  at<Column extends string>(column: Column, ...path: JsonPath): JsonValue<Column>;
  /** `column = value`. For `null`, use `isNull`. */
  equals<Column extends Sql | JsonValue, Value extends Operand>(
    column: Column,
    value: Value,
  ): ITypedCondition<[Column, Value]>;
  /** Compares a column or an aggregate with a value, an expression or a sub-query. */
  compare<Column extends Sql | JsonValue, Value extends Operand>(
    column: Column,
    operator: ComparisonOperator,
    value: Value,
  ): ITypedCondition<[Column, Value]>;
  /** The column is from `min` to `max`, both included. */
  between<Column extends Sql | JsonValue, Min extends Operand, Max extends Operand>(
    column: Column,
    min: Min,
    max: Max,
  ): ITypedCondition<[Column, Min | Max]>;
  /** The column is below `min` or above `max`. */
  notBetween<Column extends Sql | JsonValue, Min extends Operand, Max extends Operand>(
    column: Column,
    min: Min,
    max: Max,
  ): ITypedCondition<[Column, Min | Max]>;
  /** The column is one of the values, or in a sub-query. An empty list matches no row. */
  in<Column extends Sql | JsonValue, const Values extends List>(
    column: Column,
    values: Values,
  ): ITypedCondition<[Column, Listed<Values>]>;
  /** The opposite of `in`. An empty list matches every row. */
  notIn<Column extends Sql | JsonValue, const Values extends List>(
    column: Column,
    values: Values,
  ): ITypedCondition<[Column, Listed<Values>]>;
  /** The column is NULL. */
  isNull<Column extends Sql | JsonValue>(column: Column): ITypedCondition<[Column, never]>;
  /** The column is not NULL. */
  isNotNull<Column extends Sql | JsonValue>(column: Column): ITypedCondition<[Column, never]>;
  /** The column matches a pattern of `%` and `_`. Pass a user's text through `escapeLike`. */
  like<Column extends Sql | JsonValue>(
    column: Column,
    pattern: Sql,
    options?: LikeOptions,
  ): ITypedCondition<[Column, never]>;
  /** The column does not match a pattern. */
  notLike<Column extends Sql | JsonValue>(
    column: Column,
    pattern: Sql,
    options?: LikeOptions,
  ): ITypedCondition<[Column, never]>;
  /** The sub-query has a row. */
  exists(query: Sql): ITypedCondition;
  /** The sub-query has no row. */
  notExists(query: Sql): ITypedCondition;
  /** All of the conditions hold. With none, it matches every row, and a write refuses it. */
  and<const All extends Conditions>(...conditions: All): ITypedCondition<UsesOf<All[number]>>;
  /** At least one of the conditions holds. With none, it matches no row. */
  or<const All extends Conditions>(...conditions: All): ITypedCondition<UsesOf<All[number]>>;
  /** The condition is false. */
  not<Condition extends string | ICondition>(
    condition: Condition,
  ): ITypedCondition<UsesOf<Condition>>;
}

/** @internal */
export type List = readonly Operand[] | ReadonlySet<Operand> | SqlFragment;

/** @internal */
export type Listed<Values> = Values extends Iterable<infer Value> ? Value : Given<Values>;

/** @internal */
export type Conditions = readonly (string | ICondition)[];

/**
 * What a column takes: its own type, and for a decimal also a number.
 *
 * @internal
 */
export type Input<Column> =
  | ColumnValue<Column>
  | (Column extends { type: "decimal"; array?: never } ? number : never);

/** The part of an operand that can be checked: a value, or the values of a typed sub-query. */
type Given<Value> = 0 extends 1 & Value ? never
  : Value extends { resultColumns(): infer Columns } ? Known<ColumnValue<Columns[keyof Columns]>>
  : Value extends SqlFragment ? never
  : Value extends Pair<infer Inner> ? Inner
  : Value;

type Known<Value> = unknown extends Value ? never : Exclude<Value, bigint | null>;

type UseProblem<Sources, Use, Strict> = Use extends string ? TextProblem<Sources, Use, Strict>
  : Use extends [infer Text extends string, infer Value]
    ? ValueProblem<Text, Describe<Sources, Text>, Value>
  : Use extends [{ text: infer Text }, infer Value] ? UseProblem<Sources, [Text, Value], Strict>
  : Use extends [JsonValue<infer Text>, infer Value]
    ? PathProblem<Text, Describe<Sources, Text>, Value>
  : never;

type PathProblem<Text extends string, Column, Value> = [Column] extends [string] ? Column
  : [Column] extends [{ type: "json" }]
    ? [Value] extends [string | number | bigint | boolean] ? never
    : `A path in ${Text} takes a string, a number or a boolean`
  : `Not a JSON column: ${Text}`;

type ValueProblem<Text extends string, Column, Value> = [Column] extends [object]
  ? [Given<Value>] extends [Input<Column>] ? never : `Wrong type of value for ${Text}`
  : Extract<Column, string>;

/** @internal */
export type CheckedCondition<Sources, Condition, Strict = false> = Checked<
  Condition,
  UseProblem<Sources, UsesOf<Condition>, Strict>
>;

/** @internal */
export type CheckedConditions<Sources, All> = {
  [Index in keyof All]: CheckedCondition<Sources, All[Index]>;
};
