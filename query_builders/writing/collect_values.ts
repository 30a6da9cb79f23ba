import { Gap } from "./gap.ts";
import { describe } from "../invalid_query_exception.ts";
import { toDriverValue, toTypedValue, type TypedValue } from "../param_type.ts";
import { cannotCompile, reasons } from "../scanning/compile_errors.ts";
import { checkLists } from "./compile_sql.ts";
import type { SqlWriter } from "./sql_writer.ts";

/** Whether an item of a writer's `values` is, or has been given, an unnamed value. */
export function hasUnnamedValue(item: unknown): boolean {
  return !(item instanceof Gap) || item.given !== undefined;
}

/** The values that a written statement has so far, as pairs. */
export function typedValues(
  { values, named }: SqlWriter,
): TypedValue[] | Record<string, TypedValue> {
  if (named) return Object.fromEntries([...named].map(([name, v]) => [name, toTypedValue(v)]));
  return values.filter(hasUnnamedValue)
    .map((item) => toTypedValue(item instanceof Gap ? item.given!.value : item));
}

/** Turns a writer's values into the driver's. Refuses a missing or surplus value. */
export function driverValues(writer: SqlWriter): unknown[] {
  const { values, named, dialect, sql } = writer;
  if (values.length > dialect.maxParameters) {
    throw cannotCompile(sql, reasons.tooMany(dialect, values.length));
  }
  if (writer.surplus > 0) throw wrongCount(writer);
  for (const name of named?.keys() ?? []) {
    if (!values.some((item) => item instanceof Gap && item.name === name)) {
      throw cannotCompile(sql, reasons.surplus(name));
    }
  }
  const bound = values.map((item) =>
    item instanceof Gap ? gapValue(writer, item) : toDriverValue(item)
  );
  checkLists(dialect, sql, bound);
  return bound;
}

function gapValue(writer: SqlWriter, { name, given, countsRows }: Gap): unknown {
  const found = name === undefined ? given?.value : writer.named?.get(name);
  if (found === undefined) {
    if (name !== undefined) throw cannotCompile(writer.sql, reasons.missing(name));
    throw writer.named
      ? cannotCompile(writer.sql, reasons.mixed(writer.dialect))
      : wrongCount(writer);
  }
  const value = toDriverValue(found);
  // Engines read a bound NULL or -1 as "no limit".
  if (countsRows && (typeof value === "object" || !/^\d+$/.test(String(value)))) {
    throw cannotCompile(writer.sql, `${describe(value)} is not a number of rows`);
  }
  return value;
}

function wrongCount({ sql, dialect, values, surplus }: SqlWriter): Error {
  const given = values.filter(hasUnnamedValue).length;
  return cannotCompile(sql, reasons.count(dialect, values.length - surplus, given));
}
