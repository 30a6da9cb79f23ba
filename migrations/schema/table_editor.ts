import type { ColumnBuilder } from "./column_definition.ts";
import type { ColumnTypes } from "./column_types.ts";
import type {
  ChangeOptions,
  ColumnNames,
  ForeignKeyOptions,
  IndexOptions,
  IndexPart,
} from "./table_options.ts";

/** The `t` of `alterTable`. Each change sees the table as the changes before it leave it. */
export interface TableEditor extends ColumnTypes {
  /** Adds a column at the end. If the table has rows, it needs a default or `nullable()`. */
  addColumn(name: string, column: ColumnBuilder): void;
  /**
   * Gives a column a new definition: its type, nullability and default. All else stays. It fails if
   * the new type would change a value, unless `using` says how. It also fails if the definition
   * leaves out the column's nullability or default, unless that is the only change.
   */
  changeColumn(name: string, column: ColumnBuilder, options?: ChangeOptions): void;
  /** Renames a column. */
  renameColumn(from: string, to: string): void;
  /** Drops a column, with the table's indexes, keys and checks that use it. */
  dropColumn(name: string): void;
  /** Adds the primary key. */
  addKey(columns: ColumnNames): void;
  /** Drops the primary key. */
  dropKey(): void;
  /** Adds an index. */
  addIndex(columns: IndexPart | readonly IndexPart[], options?: IndexOptions): void;
  /** Drops an index, given its name or its columns. */
  dropIndex(nameOrColumns: ColumnNames): void;
  /** Renames an index, given its name or its columns. */
  renameIndex(nameOrColumns: ColumnNames, to: string): void;
  /** Adds a unique key. */
  addUnique(columns: IndexPart | readonly IndexPart[], options?: IndexOptions): void;
  /** Drops a unique key, given its name or its columns. */
  dropUnique(nameOrColumns: ColumnNames): void;
  /** Renames a unique key, given its name or its columns. */
  renameUnique(nameOrColumns: ColumnNames, to: string): void;
  /** Adds a foreign key, and an index for it unless one exists. */
  addForeignKey(columns: ColumnNames, table: string, options?: ForeignKeyOptions): void;
  /** Drops a foreign key, given its name or its columns. Its index stays. */
  dropForeignKey(nameOrColumns: ColumnNames): void;
  /** Renames a foreign key, given its name or its columns. */
  renameForeignKey(nameOrColumns: ColumnNames, to: string): void;
  /** Adds a trusted SQL condition that every row must meet. */
  addCheck(name: string, sql: string): void;
  /** Drops a check, given its name or the columns that it mentions. */
  dropCheck(nameOrColumns: ColumnNames): void;
  /** Renames a check, given its name or the columns that it mentions. */
  renameCheck(nameOrColumns: ColumnNames, to: string): void;
}
