import type { IDriverSession } from "../driver.ts";

/**
 * What the database holds in a cell. An `integer` fits a `number`, a `bigint` may not, and a `time`
 * is SQLite's text for an instant.
 */
export type CellKind =
  | "integer"
  | "bigint"
  | "float"
  | "text"
  | "time"
  | "bytes"
  | "list"
  | "other";

/** The type of a value that a driver gives or takes. */
export type ValueType = "number" | "bigint" | "string" | "boolean" | "Date" | "Uint8Array";

/** What an engine tells of one column of a statement's result. */
export interface ResultColumn {
  readonly name: string;
  /** Set where the engine says so. The others do not tell. */
  readonly nullable?: boolean;
  /** Whether each value is an array. The types are then those of its items. */
  readonly isList?: boolean;
  /** The types of its values, given what the SQL puts in it. `undefined` stands for anything. */
  typesFor(kinds: readonly CellKind[] | undefined): readonly ValueType[] | undefined;
}

/** What a statement gives and takes. */
export interface StatementShape {
  readonly columns: readonly ResultColumn[];
  /** The types that each placeholder takes, where the engine tells. */
  readonly parameters: readonly (readonly ValueType[] | undefined)[];
}

/** A table or a view. */
export interface Relation {
  /** Its name in a `SchemaDescription`. */
  readonly name: string;
  /** What `*` gives. A column is `nullable` unless the engine enforces the opposite. */
  readonly columns: readonly { name: string; nullable: boolean; kinds?: readonly CellKind[] }[];
  /** A view's SELECT, or its CREATE VIEW. */
  readonly definition?: string;
  /** Whether rules or a view's triggers decide what a write to it returns. */
  readonly redirectsWrites: boolean;
}

/** How one engine describes statements and tables. It runs none of the given SQL. */
export interface Describer {
  /** Takes one statement that the engine accepts. */
  statement(session: IDriverSession, sql: string): Promise<StatementShape>;
  /** Finds a name, such as `["sales", "orders"]`, as a statement would. */
  relation(session: IDriverSession, name: readonly string[]): Promise<Relation | undefined>;
}

/** The types of a 64-bit integer, which is a `number` unless it is too large for one. */
export function wideInteger(kinds: readonly CellKind[] | undefined): readonly ValueType[] {
  return kinds?.every((kind) => kind === "integer") ? ["number"] : ["number", "bigint"];
}
