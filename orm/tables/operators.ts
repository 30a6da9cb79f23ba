/** Operators are instances of classes, so parsed JSON can never be one. */
import { escapeLike } from "../../query_builders/conditions/escape_like.ts";
import type { SqlFragment } from "../../query_builders/fragments/fragment.ts";
import { InvalidCriteriaException } from "../invalid_criteria_exception.ts";

/** A test of one property. {@linkcode is} makes them. */
export class Comparison<Value> {
  /** Keeps a plain object from having this type. */
  declare private readonly value: Value;

  /** @internal */
  constructor(
    /** @internal */
    readonly operator: "<" | "<=" | ">" | ">=" | "oneOf" | "like" | "not" | "all" | "at",
    /** @internal */
    readonly operands: readonly unknown[],
  ) {}
}

/** What `is.at` tests. */
export interface InsideJson {
  /** Keeps a plain value from having this type. */
  readonly path: unique symbol;
}

/** Several criteria as one. {@linkcode and}, {@linkcode or} and {@linkcode not} make them. */
export class Combination<Properties> {
  readonly #operator: "AND" | "OR" | "NOT";
  readonly #criteria: readonly unknown[];

  /** @internal */
  constructor(operator: "AND" | "OR" | "NOT", criteria: readonly unknown[]) {
    this.#operator = operator;
    this.#criteria = criteria;
    // This is all that a spread copies, as in `{ ...or(a, b), paid: true }`.
    Object.assign(this, { [Symbol(operator)]: this });
  }

  /** @internal */
  get operator(): "AND" | "OR" | "NOT" {
    return this.#operator;
  }

  /** @internal */
  get criteria(): readonly unknown[] {
    return this.#criteria;
  }

  /** Tells the compiler which table the criteria are for. */
  declare protected readonly table?: { accepts(criteria: Properties): void };
}

/** The combinations that were spread into an object of criteria. */
export function spreadInto(criteria: object): unknown[] {
  return Object.getOwnPropertySymbols(criteria).map((key) => Reflect.get(criteria, key))
    .filter((value) => value instanceof Combination);
}

/** The test that an entity has a related row. {@linkcode has} makes it. */
export class Related<Properties> {
  /** @internal */
  constructor(
    /** @internal */
    readonly criteria: unknown,
    /** @internal */
    readonly deletedRows?: "include" | "only",
  ) {}

  /** The same test, for a table with `softDelete`, on its deleted rows too or only on those. */
  deleted(rows: "include" | "only"): Related<Properties> {
    return new Related(this.criteria, rows);
  }

  /** Tells the compiler which table the criteria are for. */
  declare protected readonly table?: { accepts(criteria: Properties): void };
}

/** How text is matched. */
export interface TextOptions {
  /** Takes upper and lower case for the same, on every engine. Otherwise case counts as in `=`. */
  readonly ignoreCase?: boolean;
}

/** A value that a path inside JSON can be compared with. */
export type JsonScalar = string | number | bigint | boolean | null;

/** The type of {@linkcode is}. */
export interface Comparisons {
  /** Matches NULL. `findOneBy` needs it in place of a bare `null`. */
  null(): Comparison<null>;
  /** Matches any of the values. `findOneBy` needs it in place of a bare list. */
  oneOf<const Value>(values: readonly Value[]): Comparison<Value>;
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
  /** Matches a pattern with `%` and `_`. */
  like(pattern: string, options?: TextOptions): Comparison<string>;
  /** Matches text that contains this text, in which `%` and `_` mean themselves. */
  containing(text: string, options?: TextOptions): Comparison<string>;
  /** Matches text that starts with this text, in which `%` and `_` mean themselves. */
  startingWith(text: string, options?: TextOptions): Comparison<string>;
  /** Tests the value at a path of keys and indexes in a JSON column: `is.at(["tags", 0], "a")`. */
  at(
    path: string | readonly (string | number)[],
    test: JsonScalar | readonly JsonScalar[] | Comparison<JsonScalar>,
  ): Comparison<InsideJson>;
}

function checkText(text: string): string {
  if (typeof text === "string") return text;
  throw new InvalidCriteriaException("Cannot search for a pattern that is not a string");
}

function checkList(values: readonly unknown[]): readonly unknown[] {
  if (Array.isArray(values)) return values;
  throw new InvalidCriteriaException("Cannot search for one of something that is not a list");
}

/** Tests for a property in criteria, as in `{ views: is.greaterThan(100) }`. */
export const is: Comparisons = {
  null: () => is.oneOf([null]),
  oneOf: (values) => new Comparison("oneOf", checkList(values)),
  not: (value) => new Comparison("not", [value]),
  all: (...tests) => new Comparison("all", tests),
  greaterThan: (value) => new Comparison(">", [value]),
  atLeast: (value) => new Comparison(">=", [value]),
  lessThan: (value) => new Comparison("<", [value]),
  atMost: (value) => new Comparison("<=", [value]),
  between: (low, high) => is.all(is.atLeast(low), is.atMost(high)),
  like: (pattern, options) => new Comparison("like", [checkText(pattern), options]),
  containing: (text, options) => is.like(`%${escapeLike(checkText(text))}%`, options),
  startingWith: (text, options) => is.like(`${escapeLike(checkText(text))}%`, options),
  at: (path, test) => new Comparison("at", [typeof path === "string" ? [path] : path, test]),
};

/** Conditions by property, a combination of them, or a fragment of SQL. */
export type Condition<Properties> = Properties | Combination<Properties> | SqlFragment;

/** A condition whose `Names` are inferred, so that the compiler names an unknown one in a sentence. */
export type Operand<Properties, Names extends PropertyKey = never> =
  | (
    & NoInfer<Properties>
    & { readonly [Name in Names]?: NoInfer<IfKnown<Properties, Name>> }
  )
  | Combination<NoInfer<Properties>>
  | SqlFragment;

/** The tests that a property takes. One that holds a plain value has no paths for `is.at`. */
export type TestOf<Value> = Comparison<
  [NonNullable<Value>] extends [string | number | bigint | boolean | Date | Uint8Array] ? Value
    : Value | InsideJson
>;

/** Values by property, whose `Names` are inferred for the same reason. */
export type Assigned<Properties, Names extends PropertyKey> =
  & NoInfer<Partial<Properties>>
  & { readonly [Name in Names]?: NoInfer<IfKnown<Properties, Name>> };

/** @internal */
export type IfKnown<Properties, Name> = Name extends
  keyof Properties | keyof SqlFragment | number | symbol ? unknown
  : string extends Name ? unknown
  : unknown extends Properties ? unknown
  : `There is no property ${Name & string}`;

/** Matches what meets all the criteria. */
export function and<Properties, Names extends PropertyKey = never>(
  ...criteria: Operand<Properties, Names>[]
): Combination<Properties> {
  return combine("AND", criteria);
}

/** Matches what meets at least one of the criteria. */
export function or<Properties, Names extends PropertyKey = never>(
  ...criteria: Operand<Properties, Names>[]
): Combination<Properties> {
  return combine("OR", withRelationsMerged(combine("OR", criteria).criteria));
}

/** Matches all that the criteria do not. */
export function not<Properties, Names extends PropertyKey = never>(
  criteria: Operand<Properties, Names>,
): Combination<Properties> {
  return new Combination("NOT", [criteria]);
}

/** Matches an entity with a related row that meets the criteria: `{ tags: has({ name }) }`. */
export function has<Properties, Names extends PropertyKey = never>(
  ...criteria: Operand<Properties, Names>[]
): Related<Properties> {
  return new Related(criteria.length === 1 ? criteria[0] : combine("AND", criteria));
}

/** Alternatives that only test one relation become one sub-query, since each is slow to plan. */
function withRelationsMerged(alternatives: readonly unknown[]): unknown[] {
  const groups = Map.groupBy(alternatives, (it, index) => {
    const [name, test] = soleEntry(it);
    return test instanceof Related ? `${test.deletedRows} ${name}` : index;
  });
  return Array.from(groups.values(), (group) => {
    if (group.length === 1) return group[0];
    const tests = group.map((it) => soleEntry(it)[1] as Related<unknown>);
    const any = combine("OR", tests.map(({ criteria }) => criteria));
    return { [soleEntry(group[0])[0]!]: new Related(any, tests[0].deletedRows) };
  });
}

function soleEntry(criteria: unknown): [name?: string, test?: unknown] {
  const isSole = criteria?.constructor === Object && Reflect.ownKeys(criteria).length === 1;
  return isSole && Object.entries(criteria)[0] || [];
}

/** A loop that adds one condition at a time makes a flat list, not a deep tree. */
function combine<Properties>(operator: "AND" | "OR", criteria: unknown[]): Combination<Properties> {
  const partsOf = (it: unknown) =>
    it instanceof Combination && it.operator === operator ? it.criteria : [it];
  return new Combination(operator, criteria.flatMap(partsOf));
}
