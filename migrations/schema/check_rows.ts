import { inspect } from "node:util";
import type { IConnection } from "../../databases/connection.ts";
import { MigrationException } from "../migration_exception.ts";
import { TEXTS } from "./column_spec.ts";
import { isSameValue } from "./is_same_value.ts";
import type { ChangedColumn, PlannedColumn, SchemaEngine, TablePlan } from "./schema_engine.ts";

const FRACTION = /^-?(?:0|[1-9]\d*)\.\d+$/;

/** Refuses a plan under which the engine would make up a value, or change one. */
export async function checkRows(
  connection: IConnection,
  engine: SchemaEngine,
  { name: table, columns }: TablePlan,
): Promise<void> {
  for (const column of columns) {
    const { name, old, spec } = column;
    if (!spec || spec.using) continue;
    await requireValues(connection, table, column);
    if (!old) continue;
    const isKept = comparisonFor({ name, old, spec });
    for await (const { before, after } of engine.tryType(connection, table, { name, old, spec })) {
      if (isKept(before, after)) continue;
      throw new MigrationException(
        `the new type of column "${name}" would change ${show(before)} to ${show(after)}. ` +
          `Choose a type that holds it, or give the conversion: { using: "SQL for the new value" }`,
      );
    }
  }
}

/** Whether a server's new type can only keep each value or refuse it, so that none needs trying. */
export function isWidening({ old: { description: old, sqlType }, spec }: ChangedColumn): boolean {
  // A type of fixed width pads its values.
  if (old.array || /^(?:b?p?char|character)\b(?! varying)/.test(sqlType)) return false;
  switch (old.type) {
    case "integer":
    case "bigint":
      return ["integer", "bigint", "decimal"].includes(spec.type);
    case "decimal":
      return spec.type === "decimal" && spec.scale! >= (old.scale ?? Infinity);
    case "string":
    case "text":
      return spec.type === "text" || spec.length! >= (old.length ?? Infinity);
    case "enum":
      return spec.type === "text" || !!old.values?.every((value) => spec.values?.includes(value));
    default:
      return false;
  }
}

function comparisonFor({ old, spec }: ChangedColumn): (before: unknown, after: unknown) => boolean {
  if (!TEXTS.includes(old.description.type)) return isSameValue;
  if (TEXTS.includes(spec.type)) return Object.is;
  if (!spec.hasStatedScale) return isSameValue;
  // The text is read as a write of it would be. `format` is exact when it is given a string.
  const maximumFractionDigits = Math.min(spec.scale!, 100);
  const { format } = new Intl.NumberFormat("en", { maximumFractionDigits, useGrouping: false });
  return (before, after) =>
    isSameValue(FRACTION.test(`${before}`) ? format(before as `${number}`) : before, after);
}

async function requireValues(
  connection: IConnection,
  table: string,
  { name, old, spec }: PlannedColumn,
): Promise<void> {
  // A numbered column that held NULL would get numbers on some engines.
  if (spec!.nullable || !old && (spec!.autoIncrement || spec!.generated)) return;
  if (old ? !old.description.nullable : spec!.default) return;
  const quote = connection.dialect.quoteIdentifier;
  const filter = old ? `WHERE ${quote(old.name)} IS NULL` : "";
  const rows = await connection.query(`SELECT 1 FROM ${quote(table)} ${filter} LIMIT 1`);
  if (rows.length === 0) return;
  throw new MigrationException(
    old
      ? `column "${name}" holds NULL: fill it first, or keep it nullable()`
      : `it has rows, so the new column "${name}" needs a default or nullable()`,
  );
}

function show(value: unknown): string {
  return inspect(value, { maxStringLength: 60, maxArrayLength: 20, breakLength: Infinity });
}
