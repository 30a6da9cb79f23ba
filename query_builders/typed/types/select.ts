import type { ICondition } from "../../conditions/condition.ts";
import type { Sql } from "../../fragments/fragment.ts";
import type { NamedExpression } from "../../fragments/named_expression.ts";
import type { CheckedCondition, CheckedConditions, Conditions } from "./conditions.ts";
import type { IFilterMethods, ITypedQuery } from "./query.ts";
import type {
  CheckedItems,
  Item,
  ItemProblem,
  Result,
  ResultOf,
  UnionProblem,
  United,
} from "./result.ts";
import type {
  AnyTable,
  Optional,
  Qualifier,
  SourceOf,
  TableProblem,
  WithTable,
} from "./sources.ts";
import type { Checked, Nullable, TermProblem } from "./text.ts";

/**
 * A select can run once each of its columns has been found in one of its tables.
 *
 * @internal
 */
export type Select<Tables, Sources, Items> = [ItemProblem<Sources, Items>] extends [infer Problem]
  ? [Problem] extends [never] ? ITypedSelect<Tables, Sources, Items>
  : InvalidSelect<Problem, Tables, Sources, Items>
  : never;

/** A typed SELECT that is ready to run. */
export interface ITypedSelect<in out Tables, in out Sources, in out Items>
  extends ISelectMethods<Tables, Sources, Items>, ITypedQuery<Selected<Sources, Items>> {
  /** This query's one column as a column of another query: `(SELECT ...) AS name`. */
  as<Name extends string>(
    name: Name,
  ): NamedExpression<Name, Scalar<Selected<Sources, Items>, Items>>;
}

/** A typed SELECT that cannot run, since it selects a column that none of its tables has so far. */
export interface InvalidSelect<Problem, in out Tables, in out Sources, in out Items>
  extends ISelectMethods<Tables, Sources, Items> {
  /** Exists only for the compiler. */
  readonly problem?: Problem;
}

/**
 * The columns of the result. A query that selects nothing selects `*`.
 *
 * @internal
 */
export type Selected<Sources, Items> = Result<Sources, [Items] extends [never] ? "*" : Items>;

/**
 * A sub-query that finds no row gives NULL, except that a count gives 0.
 *
 * @internal
 */
export type Scalar<Columns, Items> = Items extends
  `${"COUNT" | "count"}(${string}` | { text: `COUNT(${string}` } ? Columns[keyof Columns]
  : Nullable<Columns[keyof Columns]>;

/**
 * What GROUP BY, HAVING and ORDER BY can name: the tables' columns, and the result's.
 *
 * @internal
 */
export type Visible<Sources, Items> = Sources & Record<"", Result<Sources, Exclude<Items, "*">>>;

/** @internal */
export type CheckedTerms<Sources, Terms> = {
  [Index in keyof Terms]: Checked<
    Terms[Index],
    string extends Terms[Index] ? never : TermProblem<Sources, Terms[Index]>
  >;
};

/**
 * A table must exist, and have the columns that were selected from its alias.
 *
 * @internal
 */
export type CheckedTable<Tables, Items, Table, Alias extends string> = Checked<
  Table,
  string extends Table ? never
    :
      | TableProblem<Tables, Table>
      | ItemProblem<
        SourceOf<Tables, Table, Alias>,
        Extract<Items, `${Qualifier<Table, Alias>}.${string}`>
      >
>;

/** @internal */
export type Union<Tables, First, Query> = ITypedSelect<
  Tables,
  Record<"united", United<First, ResultOf<Query>>>,
  never
>;

/**
 * The methods of `SelectQuery`, typed. `Sources` maps each alias so far to that table's columns, and
 * `Items` is what has been selected.
 */
export interface ISelectMethods<in out Tables, in out Sources, in out Items>
  extends IFilterMethods<Sources> {
  /** Selects columns of the tables so far, beside any that are already selected. */
  select<const More extends readonly Item<Sources>[]>(
    ...expressions: CheckedItems<Sources, More>
  ): Select<Tables, Sources, Items | More[number]>;
  /** Selects more columns, which may be those of a table that is joined later. */
  addSelectExpression<const More extends readonly Item<Sources>[]>(
    ...expressions: More
  ): Select<Tables, Sources, Items | More[number]>;
  /** Removes duplicate rows. */
  distinct(): this;
  /** Sets the table. A sub-query needs an alias. */
  from<Table extends AnyTable<Tables>, Alias extends string = "">(
    table: CheckedTable<Tables, Items, Table, Alias>,
    alias?: Alias,
  ): Select<Tables, SourceOf<Tables, Table, Alias>, Items>;
  /** The same as `innerJoin`. */
  join: this["innerJoin"];
  /** Adds an INNER JOIN. The alias may be empty. */
  innerJoin<Table extends AnyTable<Tables>, Alias extends string, On extends string | ICondition>(
    table: CheckedTable<Tables, Items, Table, Alias>,
    alias: Alias,
    condition: CheckedCondition<Sources & SourceOf<Tables, Table, Alias>, On, true>,
  ): Select<Tables, Sources & SourceOf<Tables, Table, Alias>, Items>;
  /** Adds a LEFT JOIN, so the new table's columns may be `null`. */
  leftJoin<Table extends AnyTable<Tables>, Alias extends string, On extends string | ICondition>(
    table: CheckedTable<Tables, Items, Table, Alias>,
    alias: Alias,
    condition: CheckedCondition<Sources & SourceOf<Tables, Table, Alias>, On, true>,
  ): Select<Tables, Sources & Optional<SourceOf<Tables, Table, Alias>>, Items>;
  /** Adds a RIGHT JOIN, so the earlier tables' columns may be `null`. */
  rightJoin<Table extends AnyTable<Tables>, Alias extends string, On extends string | ICondition>(
    table: CheckedTable<Tables, Items, Table, Alias>,
    alias: Alias,
    condition: CheckedCondition<Sources & SourceOf<Tables, Table, Alias>, On, true>,
  ): Select<Tables, Optional<Sources> & SourceOf<Tables, Table, Alias>, Items>;
  /** Sets what to group by. */
  groupBy<const Terms extends readonly Item<Sources>[]>(
    ...expressions: CheckedTerms<Visible<Sources, Items>, Terms>
  ): this;
  /** Adds to the GROUP BY clause. */
  addGroupBy<const Terms extends readonly Item<Sources>[]>(
    ...expressions: CheckedTerms<Visible<Sources, Items>, Terms>
  ): this;
  /** Narrows the groups by each condition, which may name an aggregate by its alias. */
  having<const All extends Conditions>(
    ...conditions: CheckedConditions<Visible<Sources, Items>, All>
  ): this;
  /** The same as `having`. */
  andHaving<const All extends Conditions>(
    ...conditions: CheckedConditions<Visible<Sources, Items>, All>
  ): this;
  /** Widens the groups by each condition. */
  orHaving<const All extends Conditions>(
    ...conditions: CheckedConditions<Visible<Sources, Items>, All>
  ): this;
  /** Removes the HAVING clause, with the values that only it used. */
  clearHaving(): this;
  /** Sets the order, as in `"created_at DESC"`; with no arguments, removes it. */
  orderBy<const Terms extends readonly Item<Sources>[]>(
    ...expressions: CheckedTerms<Visible<Sources, Items>, Terms>
  ): this;
  /** Adds to the order, to break ties. */
  addOrderBy<const Terms extends readonly Item<Sources>[]>(
    ...expressions: CheckedTerms<Visible<Sources, Items>, Terms>
  ): this;
  /** Sets the most rows to give: a whole number from 0, `"?"` or `":name"`. */
  limit(rows: number | bigint | "?" | `:${string}`): this;
  /** Sets how many rows to skip: a whole number from 0, `"?"` or `":name"`. */
  offset(rows: number | bigint | "?" | `:${string}`): this;
  /**
   * Adds another query's rows, and removes duplicates. Earlier clauses apply to this query's own
   * rows. Later ones apply to all the rows, and name the result's columns.
   */
  union<Query extends Sql>(
    query: Checked<Query, UnionProblem<Selected<Sources, Items>, ResultOf<Query>>>,
  ): Union<Tables, Selected<Sources, Items>, Query>;
  /** Like `union`, but keeps duplicates. */
  unionAll: this["union"];
  /** Names a sub-query for use as a table in a later `from` or join. */
  with<Name extends string, Query extends Sql>(
    name: Name,
    query: Query,
  ): Select<WithTable<Tables, Name, ResultOf<Query>>, Sources, Items>;
  /** Like `with`, for SQL that selects from itself. `queries.withRecursive` also checks that part. */
  withRecursive: this["with"];
  /** Locks the selected rows until the transaction ends. SQLite refuses it. */
  forUpdate(): this;
  /** With `forUpdate`, leaves out rows that another transaction has locked. */
  skipLocked(): this;
  /** With `forUpdate`, fails at once on a row that another transaction has locked. */
  noWait(): this;
  /** A copy that can be changed without changing this one. */
  clone(): this;
}
