import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import type { RowGroup } from "./chunks.ts";

/** What an engine is told of a table. It may cache by this object. */
export interface BatchTable {
  readonly db: IConnection;
  /** The quoted name. */
  readonly sql: string;
  /** The key's column; of several, the one that the database may number. */
  readonly id: string;
  readonly key: readonly string[];
  /** Whether the key is known to be the primary key. */
  readonly hasPrimaryKey: boolean;
  readonly version: string | undefined;
  quote(name: string): string;
  isJson(column: string): boolean;
}

/** A statement, and the number of rows that it must match. */
export type CountedQuery = readonly [query: CompiledQuery, rows: number];

/** A column whose one value can be a list or an object. */
export type Container = "json" | "array";

/** Writes an UPDATE of the rows that a condition on their key finds. */
export type UpdateWriter = (table: BatchTable, set: string, where: string, rows: number) => string;

/** How one engine writes batches of rows. */
export interface Engine {
  /** The query for the id that this session generated last, in a column named `id`. */
  lastId(sequence?: string): CompiledQuery;
  /** Inserts rows in order. Gives for each as many of the wanted cells as it can, or no rows. */
  insert(table: BatchTable, group: RowGroup, wanted: readonly string[]): Promise<Row[]>;
  /** The statements that update rows. A row has its cells, and then its key. */
  updates(table: BatchTable, group: RowGroup): CountedQuery[];
  /** The ending that makes an INSERT pass over rows whose unique columns are taken, if it has one. */
  skipDuplicates(table: BatchTable, columns: readonly string[]): string | Promise<string>;
  /** What follows the table's name so that a search by key locks no other rows, after a space. */
  keyHint?(table: BatchTable): string;
  /** What follows a sub-query's SELECT so that it is not planned as a join, after a space. */
  readonly noJoinHint?: string;
  /** Whether EXISTS scans the outer table, even if its sub-query matches only a few rows. */
  readonly scansForExists?: boolean;
  /** Keeps a condition from using an index. With two IN lists, SQLite would look up every pair. */
  unindexed?(condition: string): string;
  /** An UPDATE of several rows that locks no others, and those in order of key as all writes do. */
  readonly orderedUpdate: UpdateWriter;
  /** What stands for the value of a foreign key, in place of a bare `?`. */
  readonly referenceParameter?: string;
  /** A SELECT that gives rows for some of a table's columns, with one parameter for each column. */
  selectRows?(
    table: BatchTable,
    columns: readonly string[],
    rows: unknown[][],
  ): CompiledQuery | undefined;
  /** The table's JSON and array columns, on an engine whose driver parses them. */
  containers?(table: BatchTable): Promise<ReadonlyMap<string, Container>>;
  /** Copies a list for a column of unknown type. Without this it is bound as JSON. */
  encodeList?(list: unknown[]): unknown;
  /** Replaces the cells that `encodeList` made by what their columns take. */
  bindLists?(table: BatchTable, group: RowGroup): Promise<void>;
}
