import { isFragment, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { describe, InvalidQueryException } from "../invalid_query_exception.ts";
import { type ColumnValues, entriesOf } from "../queries/rows.ts";
import type { ColumnDescription } from "../schema/description.ts";
import { encodeValue } from "../schema/encode_value.ts";
import type { Source } from "./tables.ts";

/** Looks up a column, and refuses one that cannot be written. */
export function writableColumn({ name: table, columns }: Source, name: unknown): ColumnDescription {
  const column = typeof name === "string" && Object.hasOwn(columns, name) && columns[name];
  if (column && !column.generated) return column;
  const reason = column ? "the database generates it" : "there is no such column";
  throw new InvalidQueryException(`Cannot write ${describe(name)} of ${table}: ${reason}`);
}

/** A row's values, encoded for their columns. Those that are `undefined` are left out. */
export function encodeRow(target: Source, row: ColumnValues): Map<string, unknown> {
  const encoded = new Map<string, unknown>();
  for (const [key, value] of entriesOf(row)) {
    if (value === undefined) continue;
    const column = writableColumn(target, key);
    const name = `${target.name}.${key}`;
    const bound = isFragment(value) ? value : encodeValue(column, value, name);
    encoded.set(key as string, column.type === "decimal" ? rounded(bound, column.scale) : bound);
  }
  return encoded;
}

/** Rounds a decimal's digits as the servers do. SQLite would store them all. */
function rounded(digits: unknown, scale: number | undefined): unknown {
  if (typeof digits !== "string" || scale === undefined || scale < 0 || scale > 100) return digits;
  if (!/e/i.test(digits) && (digits.split(".")[1]?.length ?? 0) <= scale) return digits;
  return new Intl.NumberFormat("en-US", { useGrouping: false, maximumFractionDigits: scale })
    .format(digits as `${number}`);
}

/** Rows that all have the same columns. A row takes the default of a column that it lacks. */
export function encodeRows(target: Source, given: readonly ColumnValues[]): ColumnValues[] {
  const rows = given.map((row) => encodeRow(target, row));
  if (rows.length < 2) return rows;
  const names = new Set(rows.flatMap((row) => [...row.keys()]));
  // Several rows cannot be inserted without naming a column.
  if (names.size === 0) {
    names.add(Object.keys(target.columns).find((name) => !target.columns[name].generated)!);
  }
  const defaults = Array.from(names, (name) => [name, defaultOf(target.columns[name])] as const);
  return rows.map((row) =>
    new Map(defaults.map(([name, fallback]) => [name, row.has(name) ? row.get(name) : fallback]))
  );
}

/** `DEFAULT`, or on an engine without that word, what the schema says that it is. */
function defaultOf({ default: value }: ColumnDescription): SqlFragment {
  return new WrittenFragment((writer) => {
    if (writer.engine.hasDefaultKeyword) writer.add("DEFAULT");
    else if (typeof value === "object") writer.enclosed(value.sql);
    else writer.value(value ?? null);
  });
}
