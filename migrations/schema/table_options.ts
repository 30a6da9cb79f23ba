import type { ReferentialAction } from "../../query_builders/schema/description.ts";

/** One column, or several in order. */
export type ColumnNames = string | readonly string[];

/** Options for an index, a unique key or a foreign key. */
export interface NameOptions {
  /** Its name. By default one is made from the table and the columns. */
  readonly name?: string;
}

/** A column of an index, or a trusted SQL expression. Either may be in descending order. */
export type IndexPart<Name extends string = string> =
  | Name
  | ({ readonly column: Name } | { readonly sql: string }) & { readonly order?: "asc" | "desc" };

/** Options for an index or a unique key. */
export interface IndexOptions extends NameOptions {
  /** A trusted SQL condition. Only the rows that meet it are in the index. MySQL refuses it. */
  readonly where?: string;
}

/** Options for `changeColumn`. */
export interface ChangeOptions {
  /** A trusted SQL expression for each row's new value, such as `round(price)`. */
  readonly using?: string;
}

/** What a foreign key does. By default the parent row cannot be deleted or given another key. */
export interface ForeignKeyActions extends NameOptions {
  /** What happens to a row when its parent is deleted. */
  readonly onDelete?: ReferentialAction;
  /** What happens to a row when its parent gets another key. */
  readonly onUpdate?: ReferentialAction;
}

/** Options for `t.references`. */
export interface ReferenceOptions extends ForeignKeyActions {
  /** A unique column to refer to, in place of the primary key. */
  readonly column?: string;
}

/** Options for a foreign key on columns that have their own types. */
export interface ForeignKeyOptions extends ForeignKeyActions {
  /** The columns of a unique key to refer to, in place of the primary key. */
  readonly references?: ColumnNames;
}

/** What a new table has besides its columns. */
export interface TableOptions<Name extends string = string> {
  /** The columns of the primary key. */
  readonly key?: Name | readonly Name[];
  /** The columns of each unique key. */
  readonly unique?: readonly TableIndex<Name>[];
  /** The columns of each index. */
  readonly indexes?: readonly TableIndex<Name>[];
  /** Trusted SQL conditions that every row must meet, by name. */
  readonly checks?: Readonly<Record<string, string>>;
  /** Foreign keys, composite ones too. */
  readonly foreignKeys?: readonly (ForeignKeyOptions & {
    readonly columns: Name | readonly Name[];
    readonly table: string;
  })[];
}

/** The parts of an index or a unique key, alone or with its options. */
export type TableIndex<Name extends string = string> =
  | readonly IndexPart<Name>[]
  | IndexOptions & { readonly columns: readonly IndexPart<Name>[] };
