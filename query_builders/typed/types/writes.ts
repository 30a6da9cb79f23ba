import type { SqlFragment } from "../../fragments/fragment.ts";
import type { RequiredColumn, WritableColumn } from "../../schema/row_types.ts";
import type { Input, Pair } from "./conditions.ts";
import type { IFilterMethods, ITypedQuery } from "./query.ts";
import type { CheckedItems, Item, Result } from "./result.ts";
import type { CheckedTerms } from "./select.ts";
import type { ColumnsOf, Qualifier } from "./sources.ts";

/**
 * An expression or a sub-query in a value's place. It has the column's name so that an error does.
 *
 * @internal
 */
export interface SqlFor<Column> extends SqlFragment {
  readonly forColumn?: Column;
}

/**
 * No value has this type.
 *
 * @internal
 */
export interface GeneratedColumn<Column> {
  readonly cannotBeWritten: Column;
}

/**
 * New values for any of a table's columns.
 *
 * @internal
 */
export type Changes<Columns> = {
  [Name in keyof Columns]?: Columns[Name] extends { generated: true } ? GeneratedColumn<Name>
    : Input<Columns[Name]> | SqlFor<Name> | Pair<Input<Columns[Name]>>;
};

type NewRow<Columns> =
  & Changes<Omit<Columns, RequiredColumn<Columns>>>
  & {
    [Name in RequiredColumn<Columns>]:
      | Input<Columns[Name]>
      | SqlFor<Name>
      | Pair<Input<Columns[Name]>>;
  };

type KeyProblem<Columns, Row, IsInsert> = unknown extends Row ? never
  : Row extends readonly (infer Each)[] ? KeyProblem<Columns, Each, IsInsert>
  : string extends keyof Row | keyof Columns ? never
  :
    | `Unknown column: ${Exclude<keyof Row, keyof Columns> & string}`
    | (IsInsert extends true
      ? `Missing column: ${Exclude<RequiredColumn<Columns>, keyof Row> & string}`
      : never);

/**
 * What an insert or an update takes. A wrong or missing key gets a short message, since the
 * compiler's own would print every column. The last branch only lets it infer `Given`.
 *
 * @internal
 */
export type CheckedRow<Columns, Given, IsInsert> = [KeyProblem<Columns, Given, IsInsert>] extends
  [infer Problem]
  ? [Problem] extends [never]
    ? IsInsert extends true ? NewRow<Columns> | readonly NewRow<Columns>[] : Changes<Columns>
  : Problem
  : Given;

/** A typed INSERT. `Sources` maps the table's name or alias to its columns. */
export interface ITypedInsert<in out Sources, in out Items = never>
  extends ITypedQuery<Result<Sources, Items>> {
  /** Sets columns, in every row. */
  addColumnValues(values: Changes<Sources[keyof Sources]>): this;
  /**
   * Updates the existing row when an inserted one has the same key.
   *
   * @param keys The columns of a unique index. MySQL reacts to a clash on any unique index.
   * @param changes The columns that take their inserted values, or new values by column. By
   * default, every inserted column but the keys. With `[]` the existing row is left as it is.
   */
  upsert(
    keys: readonly (keyof Sources[keyof Sources])[],
    changes?: readonly WritableColumn<Sources[keyof Sources]>[] | Changes<Sources[keyof Sources]>,
  ): this;
  /** Sets what to give back for each inserted row. MariaDB has this, and MySQL does not. */
  returning<const All extends readonly Item<Sources>[]>(
    ...expressions: CheckedItems<Sources, All>
  ): ITypedInsert<Sources, All[number]>;
  /** Adds to the RETURNING clause. */
  addReturning<const More extends readonly Item<Sources>[]>(
    ...expressions: CheckedItems<Sources, More>
  ): ITypedInsert<Sources, Items | More[number]>;
}

/** A typed UPDATE. `Sources` maps the table's name or alias to its columns. */
export interface ITypedUpdate<in out Sources, in out Items = never>
  extends ITypedQuery<Result<Sources, Items>>, IFilterMethods<Sources> {
  /** Sets more columns. One whose value is `undefined` is left as it is. */
  addColumnValues(values: Changes<Sources[keyof Sources]>): this;
  /** Sets what to give back for each updated row. Neither MySQL nor MariaDB has this. */
  returning<const All extends readonly Item<Sources>[]>(
    ...expressions: CheckedItems<Sources, All>
  ): ITypedUpdate<Sources, All[number]>;
  /** Adds to the RETURNING clause. */
  addReturning<const More extends readonly Item<Sources>[]>(
    ...expressions: CheckedItems<Sources, More>
  ): ITypedUpdate<Sources, Items | More[number]>;
}

/** A typed DELETE. `Sources` maps the table's name or alias to its columns. */
export interface ITypedDelete<in out Tables, in out Sources, in out Items = never>
  extends ITypedQuery<Result<Sources, Items>>, IFilterMethods<Sources> {
  /** Sets other tables that the conditions may name. SQLite has no such clause. */
  using<Table extends keyof Tables & string>(
    ...tables: Table[]
  ): ITypedDelete<
    Tables,
    Sources & { [Each in Table as Qualifier<Each, "">]: ColumnsOf<Tables, Each> },
    Items
  >;
  /** Adds tables that the conditions may name. */
  addUsing: this["using"];
  /** On MySQL, sets the order in which rows are deleted. */
  orderBy<const Terms extends readonly Item<Sources>[]>(
    ...expressions: CheckedTerms<Sources, Terms>
  ): this;
  /** On MySQL, sets the most rows to delete: a whole number from 0, `"?"` or `":name"`. */
  limit(rows: number | bigint | "?" | `:${string}`): this;
  /** Sets what to give back for each deleted row. MariaDB has this, and MySQL does not. */
  returning<const All extends readonly Item<Sources>[]>(
    ...expressions: CheckedItems<Sources, All>
  ): ITypedDelete<Tables, Sources, All[number]>;
  /** Adds to the RETURNING clause. */
  addReturning<const More extends readonly Item<Sources>[]>(
    ...expressions: CheckedItems<Sources, More>
  ): ITypedDelete<Tables, Sources, Items | More[number]>;
}
