// How the compiler tracks a query's tables. `Tables` is a schema's `tables`, with those of `with`.
import type { SqlFragment } from "../../fragments/fragment.ts";
import type { ResultOf } from "./result.ts";
import type { Nullable } from "./text.ts";

/**
 * A table or a sub-query. The names are listed so that an editor offers them.
 *
 * @internal
 */
export type AnyTable<Tables> =
  | (keyof Tables & string)
  | (string & NonNullable<unknown>)
  | SqlFragment;

/** @internal */
export type TableProblem<Tables, Table> = string extends Table ? never
  : Table extends keyof Tables | SqlFragment ? never
  : `Unknown table: ${Table & string}`;

/** @internal */
export type ColumnsOf<Tables, Table> = Table extends keyof Tables
  ? Tables[Table] extends { columns: infer Columns } ? Columns : never
  : ResultOf<Table>;

/**
 * What qualifies a table's columns: its alias, or else its name without a PostgreSQL schema.
 *
 * @internal
 */
export type Qualifier<Table, Alias extends string> = Alias extends ""
  ? Table extends `${string}.${infer Name}` ? Name : Table & string
  : Alias;

/** @internal */
export type SourceOf<Tables, Table, Alias extends string> = Record<
  Qualifier<Table, Alias>,
  ColumnsOf<Tables, Table>
>;

/**
 * The sources on the optional side of an outer join.
 *
 * @internal
 */
export type Optional<Sources> = {
  [Alias in keyof Sources]: { [Name in keyof Sources[Alias]]: Nullable<Sources[Alias][Name]> };
};

/** @internal */
export type WithTable<Tables, Name extends string, Columns> =
  & (Name extends keyof Tables ? Omit<Tables, Name> : Tables)
  & Record<Name, { columns: Columns }>;
