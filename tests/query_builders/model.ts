import { escapeLike, Expression, identifier, type Sql, sql } from "../../query_builders/mod.ts";
import { fc } from "../deps.ts";
import { is, type sqlite } from "./support.ts";

export interface Item {
  id: number;
  order: number | null;
  label: string | null;
}

/** SQL's truth values; `null` is unknown. */
type Truth = boolean | null;

/** A condition as SQL, and as a test of one item. */
export interface Filter {
  sql: Sql;
  /** Values for the `?`s written by hand in `sql`. */
  given: unknown[];
  holds(item: Item): Truth;
}

const not = (a: Truth): Truth => a === null ? null : !a;
const all = (truths: Truth[]): Truth =>
  truths.includes(false) ? false : truths.includes(null) ? null : true;
const any = (truths: Truth[]): Truth => not(all(truths.map(not)));
const among = (value: unknown, list: unknown[]): Truth =>
  any(list.map((entry) => value === null || entry === null ? null : entry === value));

const ORDER = identifier("order");
const ofOrder = (test: (order: number) => boolean) => ({ order }: Item): Truth =>
  order === null ? null : test(order);
const ofLabel = (test: (label: string) => boolean) => ({ label }: Item): Truth =>
  label === null ? null : test(label);
const filter = (sql: Sql, holds: Filter["holds"], given: unknown[] = []): Filter => ({
  sql,
  holds,
  given,
});
const negated = (sql: Sql, { holds }: Filter) => filter(sql, (item) => not(holds(item)));

const COMPARISONS = {
  "=": (a: number, b: number) => a === b,
  "<>": (a: number, b: number) => a !== b,
  "!=": (a: number, b: number) => a !== b,
  "<": (a: number, b: number) => a < b,
  "<=": (a: number, b: number) => a <= b,
  ">": (a: number, b: number) => a > b,
  ">=": (a: number, b: number) => a >= b,
};

/** The numbers in the table `digits`, which sub-queries read. */
export const DIGITS = [0, 1, 2, 3, 4, 5];

export const number = fc.integer({ min: -1, max: 6 });
// No capitals and no spaces, on which the engines' default collations differ.
const text = fc.string({ unit: fc.constantFrom(..."ab%_\\'\"?:$"), maxLength: 2 });
export const item: fc.Arbitrary<Item> = fc.record({
  id: fc.integer({ min: 1, max: 14 }),
  order: fc.option(number),
  label: fc.option(text),
}, { noNullPrototype: true });

export function filters(queries: Pick<typeof sqlite, "select">): fc.Arbitrary<Filter> {
  const operator = fc.constantFrom(...Object.keys(COMPARISONS) as (keyof typeof COMPARISONS)[]);
  const leaf = fc.oneof(
    fc.tuple(operator, number).map(([o, n]) =>
      filter(is.compare(ORDER, o, n), ofOrder((a) => COMPARISONS[o](a, n)))
    ),
    fc.tuple(number, number, fc.boolean()).map(([min, max, yes]) => {
      const between = filter(is.between(ORDER, min, max), ofOrder((a) => a >= min && a <= max));
      return yes ? between : negated(is.notBetween(ORDER, min, max), between);
    }),
    fc.tuple(fc.array(fc.option(text), { maxLength: 3 }), fc.boolean()).map(([list, yes]) => {
      const texts = list.filter((entry) => entry !== null);
      const member = filter(is.in("label", list), ({ label }) => among(label, texts));
      return yes ? member : negated(is.notIn("label", texts), member);
    }),
    fc.tuple(text, fc.boolean()).map(([part, yes]) => {
      const pattern = `%${escapeLike(part)}%`;
      const like = filter(is.like("label", pattern), ofLabel((label) => label.includes(part)));
      return yes ? like : negated(is.notLike("label", pattern), like);
    }),
    fc.boolean().map((yes) =>
      filter(yes ? is.isNull(ORDER) : is.isNotNull(ORDER), ({ order }) => (order === null) === yes)
    ),
    number.map((n) => {
      const digits = queries.select("n").from("digits").where("n > ?").addUnnamedPlaceholderValue(
        n,
      );
      return filter(is.in(ORDER, digits), ({ order }) => among(order, DIGITS.filter((d) => d > n)));
    }),
    fc.tuple(number, number).map(([a, b]) =>
      filter("id = ? OR id > ? -- ?", ({ id }) => id === a || id > b, [a, b])
    ),
    text.map((t) => filter(sql`label = ${t} OR label = '?'`, ofLabel((l) => l === t || l === "?"))),
    number.map((n) => filter(new Expression("id - ? < 4", n), ({ id }) => id - n < 4)),
  );
  return fc.letrec<{ filter: Filter }>((tie) => ({
    filter: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: leaf, weight: 3 },
      fc.tuple(fc.array(tie("filter"), { minLength: 1, maxLength: 3 }), fc.boolean()).map((
        [parts, or],
      ) =>
        filter(
          is[or ? "or" : "and"](...parts.map((part) => part.sql)),
          (item) => (or ? any : all)(parts.map((part) => part.holds(item))),
          parts.flatMap((part) => part.given),
        )
      ),
      tie("filter").map((part) => ({ ...negated(is.not(part.sql), part), given: part.given })),
    ),
  })).filter;
}

export type WhereCall = ["where" | "andWhere" | "orWhere", Filter];

/** Each call acts on the result of all the calls before it. */
export function matches(calls: WhereCall[], item: Item): boolean {
  return calls.reduce<Truth>((before, [method, { holds }], index) => {
    return index === 0 ? holds(item) : (method === "orWhere" ? any : all)([before, holds(item)]);
  }, true) === true;
}
