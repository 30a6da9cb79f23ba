import type {
  ColumnDescription,
  ColumnKind,
  ReferentialAction,
  SchemaDescription,
  TableDescription,
} from "../query_builders/schema/description.ts";
import type { IConnection } from "./connection.ts";
import { DatabaseException } from "./database_exception.ts";
import { engineOf } from "./engines/engine_of.ts";
import type { CatalogTable } from "./schema/catalog.ts";
import { type KindOf, kindsGiven, refined } from "./schema/refine_column.ts";

/** What {@linkcode readSchema} reads. */
export interface ReadSchemaOptions {
  /** PostgreSQL schemas to read besides the current one. Their tables are named `schema.table`. */
  readonly schemas?: readonly string[];
  /** Tables and views to leave out. */
  readonly exclude?: readonly string[];
  /**
   * Types in place of those that would be guessed, for one column or for each of an SQL type:
   * `{ "orders.state": "integer", "char(36)": "string" }`.
   */
  readonly types?: Readonly<Record<string, Exclude<ColumnKind, "enum">>>;
}

/**
 * Describes a database's tables and views, without the migration ledger. The result is in a fixed
 * order, and is the same on every engine for tables that the schema builder made.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect, readSchema } from "@opulent/framework/databases";
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute("CREATE TABLE tags (name varchar(40) PRIMARY KEY)");
 * assert.deepEqual((await readSchema(db)).tables, {
 *   tags: { columns: { name: { type: "string", length: 40 } }, key: ["name"] },
 * });
 * ```
 */
export async function readSchema(
  connection: IConnection,
  { schemas = [], exclude = [], types = {} }: ReadSchemaOptions = {},
): Promise<SchemaDescription> {
  const engine = engineOf(connection.dialect);
  for (const [option, names] of Object.entries({ schemas, exclude })) {
    if (Array.isArray(names) && names.every((name) => typeof name === "string")) continue;
    throw new DatabaseException(`Cannot read the schema: "${option}" must be a list of names`);
  }
  if (schemas.length > 0 && !engine.catalog.hasSchemas) {
    throw new DatabaseException(`Cannot read other schemas: ${engine.title} has only one`);
  }
  // A session is on the primary. A replica may not have the last migration yet.
  const read = () => engine.catalog.read(connection, { schemas });
  const all = await connection.withSession(() =>
    engine.catalog.withSettings?.(connection, read) ?? read()
  );
  const kindOf = kindsGiven(types, all, engine.catalog.overrides);
  const tables = all.filter((table) => !exclude.includes(table.name) && !isLedger(table))
    .sort((a, b) => a.name < b.name ? -1 : 1);
  const names = new Set(tables.map(({ name }) => name));
  return {
    tables: Object.fromEntries(tables.map((table) => [table.name, describe(table, names, kindOf)])),
  };
}

/** An app may give its ledger any name, so it is known by its columns. */
function isLedger({ columns }: CatalogTable): boolean {
  return ["migration", "dateran"].every((wanted) => columns.some(({ name }) => name === wanted));
}

function describe(
  table: CatalogTable,
  tables: ReadonlySet<string>,
  kindOf: KindOf,
): TableDescription {
  const { view, constraints } = table;
  const key = constraints.find(({ kind }) => kind === "key")?.columns;
  const unique = constraints.flatMap((index) =>
    index.kind === "unique" && !index.special && `${index.columns}` !== `${key}`
      ? [index.columns]
      : []
  );
  const foreignKeys = constraints.filter((each) => each.kind === "foreign")
    .filter((foreignKey) => tables.has(foreignKey.table))
    .map(({ columns, table, references, onDelete, onUpdate }) =>
      compact({
        columns,
        table,
        references,
        onDelete: acting(onDelete),
        onUpdate: acting(onUpdate),
      })
    );
  const columns = table.columns.map((column) =>
    [column.name, describeColumn(refined(column, kindOf(table, column)), view)] as const
  );
  return compact({
    view: view || undefined,
    columns: Object.fromEntries(columns),
    key,
    unique: inOrder(unique),
    foreignKeys: inOrder(foreignKeys),
  });
}

/** The order of the properties is the order in the generated file. */
function describeColumn(column: ColumnDescription, inView: boolean): ColumnDescription {
  const { type, array, length, precision, scale, values, vendorType, collation } = column;
  const shape = {
    type,
    array: array || undefined,
    length,
    precision,
    scale,
    values,
    vendorType,
    collation,
  };
  // Only MySQL says whether a view's column can be NULL.
  if (inView) return compact({ ...shape, nullable: true });
  return compact({
    ...shape,
    nullable: column.nullable || undefined,
    autoIncrement: column.autoIncrement || undefined,
    default: column.default,
    generated: column.generated || undefined,
    invisible: column.invisible || undefined,
  });
}

/** MariaDB reports "restrict" where the others report "no action". Both refuse the change. */
function acting(action: ReferentialAction | undefined): ReferentialAction | undefined {
  return action === "restrict" || action === "no action" ? undefined : action;
}

/** Sorted and without repeats, since engines list keys in different orders. */
function inOrder<T>(items: readonly T[]): T[] | undefined {
  const byText = new Map(items.map((item) => [JSON.stringify(item), item]));
  return items.length > 0 ? [...byText.keys()].sort().map((text) => byText.get(text)!) : undefined;
}

function compact<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
