/** The forms of INSERT and UPDATE that more than one engine uses. */
import type { Row } from "../../databases/driver.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import { chunks, repeat, type RowGroup } from "./chunks.ts";
import type { BatchTable, CountedQuery, Engine, UpdateWriter } from "./engine.ts";

/** Each row is compared with every WHEN before its own, so long lists cost more than they save. */
export const MAX_CASES = 200;

/** Splits rows into chunks that fit the limit on parameters. */
export function fittingChunks({ db }: BatchTable, rows: unknown[][]): unknown[][][] {
  const width = rows[0].length;
  return chunks(rows, width === 0 ? 1 : db.dialect.maxParameters / width);
}

export function valuesList(rows: unknown[][]): CompiledQuery {
  const row = `(${repeat("?", rows[0].length)})`;
  // Several times as fast as `flat`.
  const values: unknown[] = [];
  for (const cells of rows) for (const cell of cells) values.push(cell);
  return { sql: `VALUES ${repeat(row, rows.length)}`, values };
}

export function insertInto(table: BatchTable, columns: readonly string[], source: string): string {
  const isEmpty = columns.length === 0 && table.db.dialect.hasDefaultValues;
  const body = isEmpty ? "DEFAULT VALUES" : `(${namesOf(table, columns)}) ${source}`;
  return `INSERT INTO ${table.sql} ${body}`;
}

export function namesOf(table: BatchTable, columns: readonly string[]): string {
  return columns.map((column) => table.quote(column)).join(", ");
}

/** Splits rows into what stands after the columns of each INSERT. */
export function sourcesOf(
  table: BatchTable,
  { selectRows }: Engine,
  { columns, rows }: RowGroup,
): CompiledQuery[] {
  return chunks(rows, Infinity).flatMap((chunk) =>
    selectRows?.(table, columns, chunk) ?? fittingChunks(table, chunk).map(valuesList)
  );
}

/** Inserts the rows of each source, and gives their wanted columns. */
export async function insertReturning(
  table: BatchTable,
  columns: readonly string[],
  sources: Iterable<CompiledQuery>,
  wanted: readonly string[],
): Promise<Row[]> {
  let rows: Row[] = [];
  for (const { sql, values } of sources) {
    const insert = `${insertInto(table, columns, sql)} RETURNING ${namesOf(table, wanted)}`;
    rows = rows.concat(await table.db.query(insert, values));
  }
  return rows;
}

export function onConflictDoNothing(table: BatchTable, columns: readonly string[]): string {
  return ` ON CONFLICT (${namesOf(table, columns)}) DO NOTHING`;
}

/** Updates from a query whose columns are named `c0`, `c1` and so on. */
export function joinedUpdate(
  table: BatchTable,
  columns: readonly string[],
  { sql, values }: CompiledQuery,
): CompiledQuery {
  const assignments = columns.map((column, index) => `${table.quote(column)} = given.c${index}`);
  const matches = table.key.map((key, index) =>
    `t.${table.quote(key)} = given.c${columns.length + index}`
  );
  return {
    sql: `UPDATE ${table.sql} AS t SET ${setList(table, assignments, "t.")} ` +
      `FROM (${sql}) AS given WHERE ${matches.join(" AND ")}`,
    values,
  };
}

export const plainUpdate: UpdateWriter = (table, set, where) =>
  `UPDATE ${table.sql} SET ${set} WHERE ${where}`;

/** Updates with a CASE for each column. `typed` adds an ELSE that gives parameters their type. */
export function casedUpdates(
  table: BatchTable,
  { columns, rows: all }: RowGroup,
  { typed = false, write = plainUpdate } = {},
): CountedQuery[] {
  const width = table.key.length;
  const perRow = all[0].length * (width + 1);
  const maxRows = Math.min(table.db.dialect.maxParameters / perRow, MAX_CASES);
  const names = namesOf(table, table.key);
  const [key, slot] = width === 1 ? [names, "?"] : [`(${names})`, `(${repeat("?", width)})`];
  // A CASE with an operand cannot compare rows.
  const [start, when] = width === 1 ? [` ${key}`, slot] : ["", `${key} = ${slot}`];
  return Array.from(chunks(all, maxRows), (rows) => {
    const values: unknown[] = [];
    const keyOf = (row: unknown[]) => row.slice(columns.length);
    const cases = (column: string, index: number) => {
      for (const row of rows) values.push(...keyOf(row), row[index]);
      const name = table.quote(column);
      const otherwise = typed ? ` ELSE ${name}` : "";
      return `${name} = CASE${start}${` WHEN ${when} THEN ?`.repeat(rows.length)}${otherwise} END`;
    };
    const set = setList(table, columns.map(cases));
    const sql = write(table, set, `${key} IN (${repeat(slot, rows.length)})`, rows.length);
    for (const row of rows) values.push(...keyOf(row));
    return [{ sql, values }, rows.length];
  });
}

export function setList(table: BatchTable, assignments: string[], alias = ""): string {
  const version = table.version && table.quote(table.version);
  if (version) return [...assignments, `${version} = ${alias}${version} + 1`].join(", ");
  // With nothing to write, the statement still tells whether the row is there.
  return assignments.join(", ") || `${table.quote(table.id)} = ${alias}${table.quote(table.id)}`;
}
