import type { DialectName } from "../../query_builders/dialect.ts";
import { MigrationException } from "../migration_exception.ts";
import { Column, type ColumnBuilder } from "./column_definition.ts";
import type { ReferenceOptions } from "./table_options.ts";

/** The types of column: the `t` of `createTable`. */
export interface ColumnTypes {
  /** A 32-bit primary key that the database numbers. */
  id(): ColumnBuilder<never>;
  /** A 64-bit primary key that the database numbers. */
  bigId(): ColumnBuilder<never>;
  /** A foreign key with an index. It takes the type of the key that it refers to. */
  references(table: string, options?: ReferenceOptions): ColumnBuilder<string | number | bigint>;
  /** A UUID. */
  uuid(): ColumnBuilder<string>;
  /** A 32-bit integer. */
  integer(): ColumnBuilder<number>;
  /** A 64-bit integer. */
  bigint(): ColumnBuilder<number | bigint>;
  /** A 64-bit floating-point number. */
  float(): ColumnBuilder<number>;
  /** An exact number with `precision` digits, of which `scale` follow the point. */
  decimal(precision: number, scale?: number): ColumnBuilder<string | number>;
  /** True or false. */
  boolean(): ColumnBuilder<boolean>;
  /** Text of at most `length` characters; 255 by default. */
  string(length?: number): ColumnBuilder<string>;
  /** Text of any length. */
  text(): ColumnBuilder<string>;
  /** One of the given strings. The database refuses any other. */
  enum<const Value extends string>(values: readonly Value[]): ColumnBuilder<Value>;
  /** A day, such as `2024-05-06`. */
  date(): ColumnBuilder<string>;
  /** A point in time, with `precision` digits after the second: 0 to 6, and 3 by default. */
  instant(precision?: number): ColumnBuilder<Date>;
  /** Any JSON value. */
  json(): ColumnBuilder<unknown>;
  /** Bytes of any length. */
  bytes(): ColumnBuilder<Uint8Array>;
  /** An engine's own type as trusted SQL, or one for each engine. */
  vendor(
    type: string | Readonly<Partial<Record<DialectName, string>>>,
  ): ColumnBuilder<string | number | boolean>;
}

export const COLUMN_TYPES: ColumnTypes = refusingNames({
  id: () => new Column<never>({ type: "integer", autoIncrement: true, key: true }),
  bigId: () => new Column<never>({ type: "bigint", autoIncrement: true, key: true }),
  references: (table, options) => new Column({ type: "unknown", reference: { ...options, table } }),
  uuid: () => new Column({ type: "uuid" }),
  integer: () => new Column({ type: "integer" }),
  bigint: () => new Column({ type: "bigint" }),
  float: () => new Column({ type: "float" }),
  decimal: (precision, scale) =>
    new Column({
      type: "decimal",
      precision,
      scale: scale ?? 0,
      hasStatedScale: scale !== undefined,
    }),
  boolean: () => new Column({ type: "boolean" }),
  string: (length = 255) => new Column({ type: "string", length }),
  text: () => new Column({ type: "text" }),
  enum: (values) => new Column({ type: "enum", values }),
  date: () => new Column({ type: "date" }),
  instant: (precision = 3) => new Column({ type: "instant", precision }),
  json: () => new Column({ type: "json" }),
  bytes: () => new Column({ type: "bytes" }),
  vendor: (vendor) => new Column({ type: "unknown", vendor }),
});

/** Migrations run without a type check, and `t.text("bio")`, as in Knex, would silently do nothing. */
function refusingNames(types: ColumnTypes): ColumnTypes {
  const guarded = Object.entries(types).map(([type, make]) => [type, (...given: unknown[]) => {
    const [name] = given;
    const isName = typeof name === "string" && /^\p{L}/u.test(name);
    if (!isName || ["references", "vendor"].includes(type)) return make(...given);
    throw new MigrationException(
      `t.${type}() takes no name. Return { ${name}: t.${type}() } in createTable, ` +
        `or call t.addColumn("${name}", t.${type}()) in alterTable`,
    );
  }]);
  return Object.fromEntries(guarded);
}
