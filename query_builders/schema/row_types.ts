import type { SchemaDescription } from "./description.ts";

/** The JavaScript type of each kind of column. It is the same on every engine. */
export interface ValueByKind {
  /** A whole number. */
  integer: number;
  /** A `number` while that is exact, and a `bigint` beyond. */
  bigint: number | bigint;
  /** A floating-point number. */
  float: number;
  /** Exact digits, such as `"19.90"`. */
  decimal: string;
  /** True or false. */
  boolean: boolean;
  /** Text of a limited length. */
  string: string;
  /** Text of any length. */
  text: string;
  /** A UUID with its hyphens. */
  uuid: string;
  /** One of the column's values. */
  enum: string;
  /** A day, such as `"2024-05-06"`. */
  date: string;
  /** A time of day, such as `"07:08:09"`. */
  time: string;
  /** A point in time. */
  instant: Date;
  /** Parsed JSON. {@linkcode NarrowedSchema} gives it a type. */
  json: unknown;
  /** Binary data. */
  bytes: Uint8Array;
  /** Whatever the driver gives. */
  unknown: unknown;
}

/**
 * Overrides the type of a column's values. The property exists only for the compiler.
 *
 * @internal
 */
export interface Holding<Value> {
  readonly holds?: [Value];
}

/** @internal */
export type ItemValue<Column> = "holds" extends keyof Column
  ? Column extends Holding<infer Value> ? Value : never
  : Column extends { values: readonly (infer Value)[] } ? Value
  : Column extends { type: infer Kind extends keyof ValueByKind } ? ValueByKind[Kind]
  : unknown;

/** The type of a column's values, such as `ColumnValue<typeof schema.tables.users.columns.id>`. */
export type ColumnValue<Column> = Column extends unknown ?
    | (Column extends { array: true } ? ItemValue<Column>[] : ItemValue<Column>)
    | (Column extends { nullable: true } ? null : never)
  : never;

/** The name of a table or a view. */
export type TableName<Schema extends SchemaDescription> = keyof Schema["tables"] & string;

/** The descriptions of a table's columns, by name. */
export type TableColumns<Schema extends SchemaDescription, Table extends TableName<Schema>> =
  Schema["tables"][Table]["columns"];

/**
 * A value as it is read. Bytes have a buffer of their own, which `new Response(bytes)` requires.
 *
 * @internal
 */
export type AsRead<Value> = Value extends Uint8Array ? Uint8Array<ArrayBuffer> : Value;

/** The row that has these columns, as it is read. */
export type RowOf<Columns> =
  & { -readonly [Name in keyof Columns]: AsRead<ColumnValue<Columns[Name]>> }
  // This makes an editor show the properties in place of the name `RowOf`.
  & unknown;

/** A row of a table or a view, as it is read. */
export type TableRow<Schema extends SchemaDescription, Table extends TableName<Schema>> = RowOf<
  TableColumns<Schema, Table>
>;

/** The names of the columns that can be written: all but the generated ones. */
export type WritableColumn<Columns> = {
  [Name in keyof Columns]: Columns[Name] extends { generated: true } ? never : Name;
}[keyof Columns];

/** The names of the columns that an insert must give. */
export type RequiredColumn<Columns> = {
  [Name in keyof Columns]: Columns[Name] extends
    { generated: true } | { nullable: true } | { autoIncrement: true } | { default: unknown }
    ? never
    : Name;
}[keyof Columns];

/** A row to insert. A column that the database can fill is optional. */
export type InsertRow<Schema extends SchemaDescription, Table extends TableName<Schema>> =
  & {
    [Name in RequiredColumn<TableColumns<Schema, Table>>]: ColumnValue<
      TableColumns<Schema, Table>[Name]
    >;
  }
  & {
    [Name in WritableColumn<TableColumns<Schema, Table>>]?: ColumnValue<
      TableColumns<Schema, Table>[Name]
    >;
  };

/** @internal */
export type Narrowable<Schema extends SchemaDescription, Types> = {
  [Table in keyof Types]: Table extends TableName<Schema> ? {
      [Name in keyof Types[Table]]: TableColumns<Schema, Table> extends
        Record<Name, { type: "json" | "unknown" }> ? unknown
        : `${Table}.${Name & string} is not a JSON column`;
    }
    : `Unknown table: ${Table & string}`;
};

/**
 * A schema whose JSON columns, and columns of an unknown type, have the types that you give.
 * Nothing checks the stored values against them.
 *
 * @example
 * ```ts
 * import type { NarrowedSchema, TableRow } from "@opulent/framework/query_builders";
 *
 * const generated = { tables: { posts: { columns: { tags: { type: "json" } } } } } as const;
 *
 * const schema: NarrowedSchema<typeof generated, { posts: { tags: string[] } }> = generated;
 * const post: TableRow<typeof schema, "posts"> = { tags: ["deno"] };
 * ```
 */
export type NarrowedSchema<
  Schema extends SchemaDescription,
  Types extends Narrowable<Schema, Types>,
> =
  & Schema
  & {
    readonly tables: {
      readonly [Table in keyof Types]: {
        readonly columns: { readonly [Name in keyof Types[Table]]: Holding<Types[Table][Name]> };
      };
    };
  };
