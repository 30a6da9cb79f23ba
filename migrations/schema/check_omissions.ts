import { isDeepStrictEqual } from "node:util";
import { readConstant } from "../../databases/schema/read_expression.ts";
import { MigrationException } from "../migration_exception.ts";
import type { ColumnDefinition } from "./column_definition.ts";
import type { ChangedColumn, SchemaEngine } from "./schema_engine.ts";

/** An older migration has run unchecked somewhere, and a replay must make the same schema. */
export const CHECKED_SINCE: Date = new Date("2027-01-01");

/**
 * Refuses a changed column that would lose its nullability or its default only because the new
 * definition leaves it out. One that changes nothing else can have no other purpose, so it passes.
 */
export function checkOmissions(
  engine: SchemaEngine,
  column: ChangedColumn,
  given: ColumnDefinition,
  addsConstraint: boolean,
): void {
  const { name, old: { description: old }, spec } = column;
  const losesNull = old.nullable && given.nullable === undefined && !given.key;
  const losesDefault = (old.default !== undefined || old.autoIncrement) &&
    given.default === undefined && !given.autoIncrement;
  if (!losesNull && !losesDefault) return;
  const changesMore = addsConstraint || spec.using || !engine.keepsType(column) ||
    !isDeepStrictEqual(spec.values, old.values?.toSorted()) ||
    (losesNull ? !keepsDefault(column) : !spec.nullable !== !old.nullable);
  if (!changesMore) return;
  const losses = [
    losesNull && "become NOT NULL (say nullable() or notNull())",
    losesDefault &&
    (old.autoIncrement
      ? "no longer be numbered (use id() or bigId(), or say noDefault())"
      : "lose its default (repeat it, or say noDefault())"),
  ];
  throw new MigrationException(`column "${name}" would ${losses.filter(Boolean).join(" and ")}`);
}

/** An expression counts as another default, since the engines respell it. */
function keepsDefault({ old: { description: old }, spec: { default: given } }: ChangedColumn) {
  if (given === "now") return isDeepStrictEqual(old.default, { sql: "CURRENT_TIMESTAMP" });
  if (given === undefined || "bytes" in given) return given === old.default;
  return readConstant(old, "text" in given ? given.text : given.sql) === old.default;
}
