import type { ColumnDescription } from "../../query_builders/schema/description.ts";
import type { CatalogColumn, CatalogTable, Constraint } from "./catalog.ts";
import { type ExpressionSyntax, readAllowedValues, readDefault } from "./read_expression.ts";

/** A column whose default is still the engine's SQL. */
export interface FoundColumn extends CatalogColumn {
  readonly defaultSql: string | null;
}

/** The last step of every engine's reader: it reads the defaults, and the enums that checks make. */
export function assembleTable(
  syntax: ExpressionSyntax,
  table: Omit<CatalogTable, "columns"> & { columns: readonly FoundColumn[] },
): CatalogTable {
  const columns = table.columns.map(({ defaultSql, ...column }) => {
    const description = withEnum(syntax, column, table.constraints);
    const computed = description.autoIncrement || description.generated;
    const value = description.default ??
      (computed ? undefined : readDefault(syntax, description, defaultSql));
    return { ...column, description: { ...description, default: value } };
  });
  return { ...table, columns };
}

function withEnum(
  syntax: ExpressionSyntax,
  { name, description }: CatalogColumn,
  constraints: readonly Constraint[],
): ColumnDescription {
  if (description.array || description.type !== "string" && description.type !== "text") {
    return description;
  }
  for (const check of constraints) {
    if (check.kind !== "check" || check.unproven || check.columns[0] !== name) continue;
    const values = readAllowedValues(syntax, check.sql);
    if (values) return { ...description, type: "enum", values, length: undefined };
  }
  return description;
}

/** The length of a string type, or the digits of a decimal one, from `varchar(20)` or the like. */
export function withSize(type: ColumnDescription["type"], sqlType: string): ColumnDescription {
  const [, size, scale = 0] = /\(\s*(\d+)\s*(?:,\s*(-?\d+)\s*)?\)/.exec(sqlType) ?? [];
  if (size === undefined) return { type };
  if (type === "decimal") return { type, precision: Number(size), scale: Number(scale) };
  return type === "string" ? { type, length: Number(size) } : { type };
}

/** The number in a type such as `timestamp(0)`. */
export function precisionOf(sqlType: string): number | undefined {
  return withSize("decimal", sqlType).precision;
}
