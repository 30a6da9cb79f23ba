import { isFragment, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { describe, InvalidQueryException } from "../invalid_query_exception.ts";
import { type ColumnValues, entriesOf } from "../queries/rows.ts";
import type { ColumnDescription } from "../schema/description.ts";
import { cannotEncode, encodeValue } from "../schema/encode_value.ts";
import { decimalToWrite, roundedSql } from "./decimals.ts";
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
    encoded.set(
      key as string,
      toWrite(writableColumn(target, key), value, `${target.name}.${key}`),
    );
  }
  return encoded;
}

/** What to bind for a column's new value, or SQL for it. It refuses what an engine would change. */
export function toWrite(column: ColumnDescription, value: unknown, name: string): unknown {
  if (isFragment(value)) return roundedSql(column, value);
  const bound = encodeValue(column, value, name);
  if (typeof bound !== "string") return bound;
  // MySQL would take "2" for an enum's second value, and the engines differ on a day with a time.
  if (column.values?.includes(bound) === false) {
    throw cannotEncode(value, name, `it takes one of: ${column.values.join(", ")}`);
  }
  if (column.type === "date" && bound.includes(":")) {
    throw cannotEncode(value, name, "it takes a day without a time");
  }
  return column.type === "decimal" ? decimalToWrite(column, bound, name) : bound;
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
    if (writer.dialect.hasDefaultKeyword) writer.add("DEFAULT");
    else if (typeof value === "object") writer.enclosed(value.sql);
    else writer.value(value ?? null);
  });
}
