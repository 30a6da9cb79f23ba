import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import type { ColumnKind } from "../../query_builders/schema/description.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import type { ColumnType } from "../data_mappers/table/column_types.ts";
import type { RowGroup } from "./chunks.ts";

/** What an engine is told of a mapped table. It may cache by this object. */
export interface MappedTable {
  readonly db: IConnection;
  /** The quoted name. */
  readonly sql: string;
  /** The key's column; of several, the one that the database may number. */
  readonly id: string;
  readonly key: readonly string[];
  readonly version: string | undefined;
  readonly types: ReadonlyMap<string, ColumnType>;
  quote(name: string): string;
}

/** A statement, and the number of rows that it must match. */
export type CountedQuery = readonly [query: CompiledQuery, rows: number];

/** A column whose one value can be a list or an object. */
export type Container = "json" | "array";

/** All that differs between SQL engines in this package. */
export interface Engine {
  /** The clause that locks the selected rows, with a leading space. Empty without row locks. */
  readonly rowLock: string;
  /** Whether text can hold a NUL character. */
  readonly storesNul: boolean;
  /** Whether a time is stored as text, of which a `Date` keeps the instant but not the format. */
  readonly storesTimesAsText?: boolean;
  /** Whether comparing a number column with text such as "7up" matches 7. */
  readonly coercesText?: boolean;
  /** Whether a query that binds no value is answered in text, with floats rounded. */
  readonly roundsWithoutValues?: boolean;
  /** The error codes for a value that its column cannot hold. Such an error ends a transaction. */
  readonly wrongTypeCodes?: readonly string[];
  /** Whether an integer column can hold up to 2^64. */
  readonly hasUnsigned?: boolean;
  /** Whether NULL comes after every value in an ascending order. */
  readonly sortsNullsLast?: boolean;
  /** A `?` that takes any 64-bit integer, where a bare one takes only what its column holds. */
  readonly integerParameter?: string;
  /** The query for the id that this session generated last, in a column named `id`. */
  lastId(sequence?: string): CompiledQuery;
  /** Adapts a value that is compared with a column. */
  operand?(value: unknown): unknown;
  /** Copies a list that is to be bound. Without this it is bound as JSON. */
  encodeList?(list: unknown[]): unknown;
  /** The table's JSON and array columns, if the driver parses them. Otherwise they come as text. */
  containers?(table: MappedTable): Promise<ReadonlyMap<string, Container>>;
  /** The condition that a quoted column has one of several values, with one parameter for all. */
  anyOf?(column: string, values: unknown[], areIntegers?: boolean): CompiledQuery;
  /** A SELECT that gives rows for some of a table's columns, with one parameter for each column. */
  selectRows?(table: MappedTable, columns: string[], rows: unknown[][]): CompiledQuery | undefined;
  /** What stands after `(a, b) IN` for the list `(?,?),(?,?)`, if not that list itself. */
  rowList?(list: string): string;
  /** The literal for UTF-8 text in hex, for lists that have more values than can be bound. */
  textFromHex?(hex: string): string;
  /** The value that an expression is sorted by, if reading the expression does not give it. */
  sortValue?(expression: string, kind: ColumnKind): string | undefined;
  /** The ending that makes an INSERT pass over rows whose quoted unique columns are taken. */
  skipDuplicates(columns: string[]): string;
  /** The condition that a quoted column holds the same JSON as the text bound to one `?`. */
  equalsJson(column: string): string;
  /** Inserts rows in order, and gives the wanted columns of each, or at least its key. */
  insert(table: MappedTable, group: RowGroup, wanted: readonly string[]): Promise<Row[]>;
  /** The statements that update rows. A row has its cells, then its key, then its version if any. */
  updates(table: MappedTable, group: RowGroup): CountedQuery[];
  /** Replaces the cells that `encodeList` made by what their columns take. */
  bindLists?(table: MappedTable, group: RowGroup): Promise<void>;
}
