import type { Sql, SqlFragment } from "../../fragments/fragment.ts";
import type { SchemaDescription } from "../../schema/description.ts";
import type { RequiredColumn, WritableColumn } from "../../schema/row_types.ts";
import type { Aggregate } from "../aggregate.ts";
import type { ITypedConditionFactory } from "./conditions.ts";
import type { ResultOf, UnionProblem, United } from "./result.ts";
import type { ITypedSelect, Select } from "./select.ts";
import type { AnyTable, ColumnsOf, SourceOf, TableProblem, WithTable } from "./sources.ts";
import type { Checked } from "./text.ts";
import type { CheckedRow, ITypedDelete, ITypedInsert, ITypedUpdate } from "./writes.ts";

/** What `queriesFor(schema)` gives: `TypedQueries<typeof schema>`. */
export type TypedQueries<Schema extends SchemaDescription> = ITypedQueryBuilder<Schema["tables"]>;

/** @internal */
export type Named<Tables> = (keyof Tables & string) | (string & NonNullable<unknown>);

/** @internal */
export type KnownTable<Tables, Table> = Checked<Table, TableProblem<Tables, Table>>;

/** The methods of `QueryBuilder`, typed. It never changes, so one can be shared. */
export interface ITypedQueryBuilder<in out Tables> {
  /** Makes conditions. */
  readonly is: ITypedConditionFactory;
  /** Starts a SELECT with its columns. They are checked as its tables are added. */
  select<const Items extends readonly Sql[]>(
    ...expressions: Items
  ): Select<Tables, unknown, Items[number]>;
  /** Starts a SELECT with its table, so that an editor can complete its columns. */
  from<Table extends AnyTable<Tables>, Alias extends string = "">(
    table: KnownTable<Tables, Table>,
    alias?: Alias,
  ): ITypedSelect<Tables, SourceOf<Tables, Table, Alias>, never>;
  /** Starts an INSERT. A column that is missing or `undefined` takes its default. */
  insert<Table extends Named<Tables>, Rows>(
    table: KnownTable<Tables, Table>,
    rows: CheckedRow<ColumnsOf<Tables, Table>, Rows, true>,
  ): ITypedInsert<SourceOf<Tables, Table, "">>;
  /** Starts an INSERT whose table has an alias, which may be empty. */
  insert<Table extends Named<Tables>, Alias extends string, Rows>(
    table: KnownTable<Tables, Table>,
    alias: Alias,
    rows: CheckedRow<ColumnsOf<Tables, Table>, Rows, true>,
  ): ITypedInsert<SourceOf<Tables, Table, Alias>>;
  /** Starts an INSERT of a query's rows. */
  insert<Table extends Named<Tables>, Name extends WritableColumn<ColumnsOf<Tables, Table>>>(
    table: KnownTable<Tables, Table>,
    columns: readonly Name[],
    query: Checked<
      Sql,
      `Missing column: ${Exclude<RequiredColumn<ColumnsOf<Tables, Table>>, Name> & string}`
    >,
  ): ITypedInsert<SourceOf<Tables, Table, "">>;
  /** Starts an UPDATE. A column whose value is `undefined` is left as it is. */
  update<Table extends Named<Tables>, Row>(
    table: KnownTable<Tables, Table>,
    values: CheckedRow<ColumnsOf<Tables, Table>, Row, false>,
  ): ITypedUpdate<SourceOf<Tables, Table, "">>;
  /** Starts an UPDATE whose table has an alias, which may be empty. */
  update<Table extends Named<Tables>, Alias extends string, Row>(
    table: KnownTable<Tables, Table>,
    alias: Alias,
    values: CheckedRow<ColumnsOf<Tables, Table>, Row, false>,
  ): ITypedUpdate<SourceOf<Tables, Table, Alias>>;
  /** Starts a DELETE. */
  delete<Table extends Named<Tables>, Alias extends string = "">(
    table: KnownTable<Tables, Table>,
    alias?: Alias,
  ): ITypedDelete<Tables, SourceOf<Tables, Table, Alias>>;
  /** A builder whose queries start with this WITH clause, and can name it as a table. */
  with<Name extends string, Query extends Sql>(
    name: Name,
    query: Query,
  ): ITypedQueryBuilder<WithTable<Tables, Name, ResultOf<Query>>>;
  /**
   * Like `with`, for a table that is `start UNION ALL step`.
   *
   * @param step Selects the next rows. Its builder knows the table, which has `start`'s columns.
   */
  withRecursive<
    Name extends string,
    Start extends SqlFragment & { resultColumns(): unknown },
    Step extends Sql,
  >(
    name: Name,
    start: Start,
    step: (
      queries: ITypedQueryBuilder<WithTable<Tables, Name, ResultOf<Start>>>,
    ) => Checked<Step, UnionProblem<ResultOf<Start>, ResultOf<Step>>>,
  ): ITypedQueryBuilder<WithTable<Tables, Name, United<ResultOf<Start>, ResultOf<Step>>>>;
  /** `COUNT(*)`, or the count of a column's values. */
  count<Column extends string = "*">(column?: Column): Aggregate<`COUNT(${NoInfer<Column>})`>;
  /** `SUM(column)`, which has the column's type. */
  sum<Column extends string>(column: Column): Aggregate<`SUM(${Column})`>;
  /** `MIN(column)`. */
  min<Column extends string>(column: Column): Aggregate<`MIN(${Column})`>;
  /** `MAX(column)`. */
  max<Column extends string>(column: Column): Aggregate<`MAX(${Column})`>;
  /** `AVG(column)`, which is a `number`. */
  avg<Column extends string>(column: Column): Aggregate<`AVG(${Column})`>;
}
