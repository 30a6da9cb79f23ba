import type { ColumnBuilder } from "./column_builder.ts";
import type { ColumnTypes } from "./column_types.ts";
import type { ColumnNames, ForeignKeyOptions, NameOptions } from "./table_options.ts";

/** The `t` of `alterTable`. Each change sees the table as the changes before it leave it. */
export interface TableEditor extends ColumnTypes {
  /** Adds a column at the end. If the table has rows, it needs a default or `nullable()`. */
  addColumn(name: string, column: ColumnBuilder): void;
  /**
   * Replaces a column's type, nullability and default, and converts its values. Its keys, indexes,
   * checks and collation stay.
   */
  changeColumn(name: string, column: ColumnBuilder): void;
  /** Renames a column. */
  renameColumn(from: string, to: string): void;
  /** Drops a column, with the table's indexes, keys and checks that use it. */
  dropColumn(name: string): void;
  /** Adds the primary key. */
  addKey(columns: ColumnNames): void;
  /** Drops the primary key. */
  dropKey(): void;
  /** Adds an index. */
  addIndex(columns: ColumnNames, options?: NameOptions): void;
  /** Drops an index, given its name or its columns. */
  dropIndex(nameOrColumns: ColumnNames): void;
  /** Renames an index, given its name or its columns. */
  renameIndex(nameOrColumns: ColumnNames, to: string): void;
  /** Adds a unique key. */
  addUnique(columns: ColumnNames, options?: NameOptions): void;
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
