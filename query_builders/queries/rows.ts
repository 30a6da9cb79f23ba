import { checkName } from "../dialect.ts";
import { isFragment, type Sql } from "../fragments/fragment.ts";
import { describe, InvalidQueryException } from "../invalid_query_exception.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { cannotUse, toSql } from "../fragments/arguments.ts";

/**
 * Values by column: an object whose keys are names, never SQL, or a `Map`, whose keys may also be
 * an `identifier()`. A value is data, a `[value, ParamType]` pair, an expression or a sub-query.
 */
export type ColumnValues = object;

/** Checks one value on behalf of a query. */
type Adopt = (value: unknown, column: Sql) => unknown;

/**
 * Columns, and rows of values for them. It never changes, so clones of a query share it.
 *
 * @internal
 */
export interface Rows {
  readonly columns: readonly Sql[];
  readonly values: readonly (readonly unknown[])[];
}

/** One row without columns. */
export const EMPTY_ROW: Rows = { columns: [], values: [[]] };

/** Checks a column's name. */
export function toColumn(given: unknown): Sql {
  return isFragment(given) ? toSql(given, "a column") : checkName(given as string);
}

/** Checks a list of columns. */
export function toColumns(given: readonly Sql[]): Sql[] {
  if (!Array.isArray(given)) throw cannotUse(given, "a list of columns", "pass an array");
  return Array.from(given, toColumn);
}

/** A key that is equal for two spellings of one column. */
export function columnKey(column: Sql): string {
  return typeof column === "string" ? column.toLowerCase() : `\0${column.getSql()}`;
}

/** The columns and values of one row. */
export function entriesOf(map: ColumnValues): [Sql, unknown][] {
  if (map instanceof Map) return [...map];
  if (typeof map === "object" && map !== null && !Array.isArray(map) && !isFragment(map)) {
    const entries = Object.entries(map);
    // A promise, a FormData or an entity with private fields would pass for an empty row.
    const plain = [null, Object.prototype].includes(Object.getPrototypeOf(map));
    if (plain || entries.length > 0) return entries;
  }
  throw cannotUse(map, "a row", "pass a plain object or a Map of values by column");
}

/** Sets columns in every row. A column that is already there keeps its place. */
export function withColumns(rows: Rows, map: ColumnValues, adopt: Adopt): Rows {
  const columns = rows.columns.slice();
  const keys = columns.map(columnKey);
  const values = rows.values.map((row) => row.slice());
  for (const [name, given] of entriesOf(map)) {
    const column = toColumn(name);
    const key = columnKey(column);
    let index = keys.indexOf(key);
    if (index < 0) {
      index = keys.push(key) - 1;
      columns.push(column);
    } else if (typeof column === "string" && column !== columns[index]) {
      // Otherwise `{ ...body, role: "user" }` could lose to a "ROLE" in the body.
      const both = `${describe(columns[index])} and ${describe(column)}`;
      throw new InvalidQueryException(`Cannot set both ${both}: they differ only in case`);
    }
    const value = adopt(given, column);
    for (const row of values) row[index] = value;
  }
  return { columns, values };
}

/** Lines rows up under the first one's columns. */
export function toRows(maps: readonly ColumnValues[], adopt: Adopt): Rows {
  if (maps.length === 0) throw new InvalidQueryException("Cannot insert an empty list of rows");
  const { columns, values: [first] } = withColumns(EMPTY_ROW, maps[0], adopt);
  const values = [first];
  for (let number = 1; number < maps.length; number++) {
    const entries = entriesOf(maps[number]);
    const inOrder = entries.length === columns.length &&
      entries.every(([name], index) => name === columns[index]);
    const ordered = inOrder ? entries : reorder(entries, columns, number);
    values.push(ordered.map(([column, value]) => adopt(value, column)));
  }
  return { columns, values };
}

function reorder(entries: [Sql, unknown][], columns: readonly Sql[], at: number): [Sql, unknown][] {
  const byKey = new Map(entries.map((entry) => [columnKey(toColumn(entry[0])), entry]));
  const ordered = columns.map((column) => byKey.get(columnKey(column))!);
  if (entries.length === columns.length && ordered.every(Boolean)) return ordered;
  const list = (names: readonly Sql[]) => names.map(describe).join(", ");
  throw new InvalidQueryException(
    `Cannot insert rows with different columns: the first has (${list(columns)}) ` +
      `and the one at index ${at} has (${list(entries.map(([name]) => name))})`,
  );
}

/** Writes `a, b`. */
export function writeColumns(writer: SqlWriter, columns: readonly Sql[]): void {
  columns.forEach((column, index) => {
    if (index > 0) writer.add(", ");
    writer.column(column);
  });
}

/** Writes `a = ?, b = ?` for a single row. */
export function writeAssignments(writer: SqlWriter, { columns, values: [row] }: Rows): void {
  if (columns.length === 0) writer.refuse("there is no column to set");
  columns.forEach((column, index) => {
    if (index > 0) writer.add(", ");
    writer.column(column);
    writer.add(" = ");
    writer.value(row[index]);
  });
}
