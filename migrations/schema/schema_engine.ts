import type { IConnection } from "../../databases/connection.ts";
import type { CatalogColumn, CatalogTable, Constraint } from "../../databases/schema/catalog.ts";
import type { ColumnDescription } from "../../query_builders/schema/description.ts";

/** A column's checked definition. */
export interface ColumnSpec extends Omit<ColumnDescription, "default" | "generated"> {
  /** The existing column whose exact type a reference must have. */
  readonly like?: CatalogColumn;
  /** The collation of the key that it refers to. */
  readonly collation?: string;
  /** A `text` default is a string's value, for the engine to quote. */
  readonly default?:
    | { readonly sql: string }
    | { readonly text: string }
    | { readonly bytes: Uint8Array }
    | "now";
  readonly generated?: string;
  readonly using?: string;
  /** Whether the migration gave a decimal's scale, to which text may then be rounded. */
  readonly hasStatedScale?: boolean;
}

/** A constraint or an index that is to be made. Only a partial index has `where`. */
export type NewConstraint = Constraint & { readonly where?: string };

/** A column that gets a new definition. */
export type ChangedColumn = Required<PlannedColumn>;

/** A column of the table as it will be. It is new without `old`, and unchanged without `spec`. */
export interface PlannedColumn {
  readonly name: string;
  readonly old?: CatalogColumn;
  readonly spec?: ColumnSpec;
}

/** The checked difference between a table and what it will be. A new table has no `old`. */
export interface TablePlan {
  readonly name: string;
  readonly old?: CatalogTable;
  readonly columns: readonly PlannedColumn[];
  readonly droppedColumns: readonly CatalogColumn[];
  /** These use the new names of columns. */
  readonly added: readonly NewConstraint[];
  /** These are the objects in `old.constraints`. */
  readonly dropped: readonly Constraint[];
  /** Each constraint that stays, before and after any renaming of it or its columns. */
  readonly kept: readonly { readonly old: Constraint; readonly now: Constraint }[];
  /** Whether the engine must refuse to block the table. */
  readonly online?: boolean;
  /** Makes up a name that is free and short enough. */
  freeName(columns: readonly string[], suffix: string): string;
}

/** A value in an old type and a new one. Whatever JavaScript would round is given as text. */
export interface Trial {
  readonly before: unknown;
  readonly after: unknown;
}

/** One thing in a schema, in the engine's own words, without what depends on its history. */
export interface Definition {
  /** Such as `table`, `column`, `index` or `trigger`. */
  readonly kind: string;
  /** The table that it is, or belongs to. */
  readonly table: string | null;
  /** Empty for a table. */
  readonly name: string;
  readonly sql: string;
}

/** What an online change adds after its quick part. The ledger stores it, as JSON. */
export type Addition = NewConstraint | { readonly kind: "not null"; name: string; column: string };

/** How an engine changes a table without blocking its readers and writers. */
export interface OnlineEngine {
  /** Splits a plan into a part that succeeds or fails whole, and the rest. It may refuse it. */
  split(connection: IConnection, plan: TablePlan): Promise<[quick: TablePlan, rest: Addition[]]>;
  /** Can be repeated after a kill at any point. After a failure it leaves nothing behind. */
  add(connection: IConnection, table: string, addition: Addition): Promise<void>;
}

/** What the schema builder needs from one engine. */
export interface SchemaEngine {
  /** Why the engine cannot hold a name of a table, column, index or constraint, if so. */
  faultInName?(name: string): string | undefined;
  /** The names in other tables that a new index, or a foreign key if one is added, must avoid. */
  takenNames(connection: IConnection, addsForeignKey: boolean): Promise<string[]>;
  /** Wraps each call, and undoes it on failure if the engine can. */
  guard(connection: IConnection, work: () => Promise<void>): Promise<void>;
  /** Whether a changed column's type in the engine stays as it is. */
  keepsType(column: ChangedColumn): boolean;
  /**
   * Gives each value of a column, as `before`, with what its new type would make of it, as `after`.
   * Values that are sure to stay may be left out. The table itself is not changed.
   */
  tryType(connection: IConnection, table: string, column: ChangedColumn): AsyncIterable<Trial>;
  /** Both refuse what the engine cannot do before they run anything. */
  createTable(connection: IConnection, plan: TablePlan): Promise<void>;
  alterTable(connection: IConnection, plan: TablePlan): Promise<void>;
  /** Takes the place of a plain `DROP TABLE`, which must fail while another table refers to it. */
  dropTable?(connection: IConnection, name: string): Promise<void>;
  /** All that the current schema holds or, given a table, at least all of that table. */
  definitions(connection: IConnection, table?: string): Promise<Definition[]>;
  readonly online?: OnlineEngine;
}
