/** What a column holds, in words that mean the same on every engine. */
export type ColumnKind =
  | "integer"
  | "bigint"
  | "float"
  | "decimal"
  | "boolean"
  | "string"
  | "text"
  | "uuid"
  | "enum"
  | "date"
  | "time"
  | "instant"
  | "json"
  | "bytes"
  | "unknown";

/** A default: a constant, or SQL. The current time is `{ sql: "CURRENT_TIMESTAMP" }` everywhere. */
export type ColumnDefault = string | number | boolean | { readonly sql: string };

/** One column of a table or a view. */
export interface ColumnDescription {
  /** What it holds; for an array, what each item holds. */
  readonly type: ColumnKind;
  /** Whether it is a PostgreSQL array. */
  readonly array?: boolean;
  /** The most characters in a `string`. */
  readonly length?: number;
  /** The digits of a `decimal`, or an `instant`'s after the second if it keeps no milliseconds. */
  readonly precision?: number;
  /** The digits after a `decimal`'s point. */
  readonly scale?: number;
  /** The values of an `enum`. */
  readonly values?: readonly string[];
  /** The engine's own name for a type that is `unknown`, or does not behave as its kind usually does. */
  readonly vendorType?: string;
  /** Text's collation, unless it is of MySQL's utf8mb4, or takes no two texts for equal. */
  readonly collation?: string;
  /** Whether SQL's `*` leaves it out, as it does MySQL's `INVISIBLE` columns. */
  readonly invisible?: boolean;
  /** Whether it can be NULL. */
  readonly nullable?: boolean;
  /** Whether the database numbers a row that is inserted without it. */
  readonly autoIncrement?: boolean;
  /** What a row gets when it is inserted without it. */
  readonly default?: ColumnDefault;
  /** Whether the database computes it, so that it cannot be written. */
  readonly generated?: boolean;
}

/** What happens to a row when the row that it refers to is deleted, or gets another key. */
export type ReferentialAction = "cascade" | "restrict" | "set null" | "set default" | "no action";

/** One foreign key. */
export interface ForeignKeyDescription {
  /** The columns in this table. */
  readonly columns: readonly string[];
  /** The table that they refer to. */
  readonly table: string;
  /** The columns in that table, in the same order. */
  readonly references: readonly string[];
  /** Absent when the engine refuses the delete. */
  readonly onDelete?: ReferentialAction;
  /** Absent when the engine refuses the update. */
  readonly onUpdate?: ReferentialAction;
}

/** One table or view. */
export interface TableDescription {
  /** Whether it is a view. */
  readonly view?: boolean;
  /** The columns by name, in the table's order. */
  readonly columns: Readonly<Record<string, ColumnDescription>>;
  /** The primary key's columns. */
  readonly key?: readonly string[];
  /** The columns of each unique key. */
  readonly unique?: readonly (readonly string[])[];
  /** The foreign keys. */
  readonly foreignKeys?: readonly ForeignKeyDescription[];
}

/** A database as plain data: what `apex schema:generate` writes. */
export interface SchemaDescription {
  /** The tables and views by name. One in another PostgreSQL schema is named `schema.table`. */
  readonly tables: Readonly<Record<string, TableDescription>>;
}
