import type { ColumnDescription, ColumnKind } from "../../query_builders/schema/description.ts";
import { KINDS } from "../../query_builders/schema/kinds.ts";
import { DatabaseException } from "../database_exception.ts";
import { withSize } from "./assemble_table.ts";
import type { CatalogColumn, CatalogTable, Overrides } from "./catalog.ts";

/** What each kind can be read as on every engine. Any other would miss rows, or misorder them. */
const OVERRIDES: Overrides = {
  integer: ["bigint", "float", "decimal", "boolean", "string", "text", "unknown"],
  bigint: ["integer", "float", "decimal", "boolean", "string", "text", "unknown"],
  decimal: ["integer", "bigint", "float", "boolean", "string", "text", "unknown"],
  boolean: ["integer", "bigint", "unknown"],
  string: ["text", "uuid", "json", "unknown"],
  text: ["string", "uuid", "json", "unknown"],
  uuid: ["string", "text", "unknown"],
  enum: ["string", "text"],
  date: ["string", "text", "instant", "unknown"],
  time: ["string", "text", "unknown"],
  bytes: ["unknown"],
  unknown: ["string", "text"],
};

/** Gives the kind that an app has chosen for a column, if any. */
export type KindOf = (table: CatalogTable, column: CatalogColumn) => ColumnKind | undefined;

/** Checks an app's types against the tables. A column's own entry wins over that of its SQL type. */
export function kindsGiven(
  types: Readonly<Record<string, ColumnKind>>,
  tables: readonly CatalogTable[],
  more: Overrides = {},
): KindOf {
  const refuse = (reason: string) => new DatabaseException(`Cannot read the schema: ${reason}`);
  if (typeof types !== "object" || types === null || Array.isArray(types)) {
    throw refuse('"types" must be an object, such as { "tinyint(1)": "integer" }');
  }
  const kinds = Object.keys(KINDS).filter((kind) => kind !== "enum");
  const byType = new Map<string, ColumnKind>();
  for (const [key, kind] of Object.entries(types)) {
    if (!kinds.includes(kind)) {
      throw refuse(`the type of "${key}" must be one of ${kinds.join(", ")}`);
    }
    byType.set(key.toLowerCase(), kind);
    // A table that is missing may be one that a later migration makes.
    const [, table, column] = /^(.+)\.(.+)$/s.exec(key) ?? [];
    if (tables.find(({ name }) => name === table)?.columns.every(({ name }) => name !== column)) {
      throw refuse(`"types" names "${key}", and there is no such column`);
    }
  }
  return (table, { name, sqlType, description: { type, array } }) => {
    const kind = types[`${table.name}.${name}`] ?? byType.get(sqlType.toLowerCase());
    if (kind === undefined) return undefined;
    const others = array ? ["unknown"] : [...OVERRIDES[type] ?? [], ...more[type] ?? []];
    if (kind === type || others.includes(kind)) return kind;
    throw refuse(
      `"${table.name}.${name}" is ${sqlType}, which cannot be searched and sorted as ${kind}. ` +
        `Give it one of ${[type, ...others].join(", ")}, and convert it in the model's columns`,
    );
  };
}

/** A column's description with all that the codec must know, and with the kind that an app chose. */
export function refined(column: CatalogColumn, kind: ColumnKind | undefined): ColumnDescription {
  const { description: guessed, traits, sqlType, invisible } = column;
  const description = {
    ...guessed,
    vendorType: traits.vendorType ?? guessed.vendorType,
    collation: traits.collation,
    precision: guessed.type === "instant" && traits.precision! < 3
      ? traits.precision
      : guessed.precision,
    invisible,
  };
  if (kind === undefined || kind === guessed.type) return description;
  const none = { length: undefined, precision: undefined, scale: undefined, values: undefined };
  const initial = typeof guessed.default === "boolean" ? Number(guessed.default) : guessed.default;
  return {
    ...description,
    ...none,
    ...withSize(kind, sqlType),
    vendorType: sqlType,
    default: initial,
  };
}
