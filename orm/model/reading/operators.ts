/** Operators are instances of classes, so parsed JSON can never be one. */
import { escapeLike } from "../../../query_builders/conditions/escape_like.ts";
import type { SqlFragment } from "../../../query_builders/fragments/fragment.ts";
import { InvalidCriteriaException } from "../../invalid_criteria_exception.ts";

/** A test of one property. {@linkcode is} makes them. */
export class Comparison<Value> {
  /** Keeps a plain object from having this type. */
  declare private readonly value: Value;

  /** @internal */
  constructor(
    /** @internal */
    readonly operator: "<" | "<=" | ">" | ">=" | "like" | "not" | "all",
    /** @internal */
    readonly operands: readonly unknown[],
  ) {}
}

/** Several criteria as one. {@linkcode and}, {@linkcode or} and {@linkcode not} make them. */
export class Combination<Properties> {
  /** @internal */
  constructor(
    /** @internal */
    readonly operator: "AND" | "OR" | "NOT",
    /** @internal */
    readonly criteria: readonly unknown[],
  ) {}

  /** Tells the compiler which table the criteria are for. */
  declare protected readonly table?: { accepts(criteria: Properties): void };
}

/** The test that an entity has a related row. {@linkcode has} makes it. */
export class Related<Properties> {
  /** @internal */
  constructor(
    /** @internal */
    readonly criteria: unknown,
  ) {}

  /** Tells the compiler which table the criteria are for. */
  declare protected readonly table?: { accepts(criteria: Properties): void };
}

/** The type of {@linkcode is}. */
export interface Comparisons {
  /** Matches all that a value, a list or another test does not, NULL included. */
  not<const Value>(value: Value | readonly Value[] | Comparison<Value>): Comparison<Value>;
  /** Matches what passes every test. */
  all<Value>(...tests: Comparison<Value>[]): Comparison<Value>;
  /** `>` */
  greaterThan<const Value>(value: Value): Comparison<Value>;
  /** `>=` */
  atLeast<const Value>(value: Value): Comparison<Value>;
  /** `<` */
  lessThan<const Value>(value: Value): Comparison<Value>;
  /** `<=` */
  atMost<const Value>(value: Value): Comparison<Value>;
  /** Matches both ends and all between them. */
  between<const Value>(low: Value, high: Value): Comparison<Value>;
  /** Matches a pattern with `%` and `_`. Whether case counts is up to the database. */
  like(pattern: string): Comparison<string>;
  /** Matches text that contains this text, in which `%` and `_` mean themselves. */
  containing(text: string): Comparison<string>;
  /** Matches text that starts with this text, in which `%` and `_` mean themselves. */
  startingWith(text: string): Comparison<string>;
}

function checkText(text: string): string {
  if (typeof text === "string") return text;
  throw new InvalidCriteriaException("Cannot search for a pattern that is not a string");
}

/** Tests for a property in criteria, as in `{ views: is.greaterThan(100) }`. */
export const is: Comparisons = {
  not: (value) => new Comparison("not", [value]),
  all: (...tests) => new Comparison("all", tests),
  greaterThan: (value) => new Comparison(">", [value]),
  atLeast: (value) => new Comparison(">=", [value]),
  lessThan: (value) => new Comparison("<", [value]),
  atMost: (value) => new Comparison("<=", [value]),
  between: (low, high) => is.all(is.atLeast(low), is.atMost(high)),
  like: (pattern) => new Comparison("like", [checkText(pattern)]),
  containing: (text) => is.like(`%${escapeLike(checkText(text))}%`),
  startingWith: (text) => is.like(`${escapeLike(checkText(text))}%`),
};

/** One argument of {@linkcode and}, {@linkcode or}, {@linkcode not} or {@linkcode has}. */
export type Operand<Properties> =
  | NoInfer<Properties>
  | Combination<NoInfer<Properties>>
  | SqlFragment;

/** Matches what meets all the criteria. */
export function and<Properties>(...criteria: Operand<Properties>[]): Combination<Properties> {
  return new Combination("AND", criteria);
}

/** Matches what meets at least one of the criteria. */
export function or<Properties>(...criteria: Operand<Properties>[]): Combination<Properties> {
  return new Combination("OR", criteria);
}

/** Matches all that the criteria do not. */
export function not<Properties>(criteria: Operand<Properties>): Combination<Properties> {
  return new Combination("NOT", [criteria]);
}

/** Matches an entity with a related row that meets the criteria: `{ tags: has({ name }) }`. */
export function has<Properties>(...criteria: Operand<Properties>[]): Related<Properties> {
  return new Related(and(...criteria));
}
