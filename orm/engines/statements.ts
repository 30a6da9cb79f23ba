/** The forms of INSERT and UPDATE that more than one engine uses. */
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import { chunks, repeat, type RowGroup } from "./chunks.ts";
import type { CountedQuery, MappedTable } from "./engine.ts";

/** Each row is compared with every WHEN before its own, so long lists cost more than they save. */
const MAX_CASES = 200;

/** The columns that an update finds its row by. */
export function keysOf({ id, version }: MappedTable): string[] {
  return version ? [id, version] : [id];
}

/** Splits rows into chunks that fit the limit on parameters. */
export function fittingChunks({ db }: MappedTable, rows: unknown[][]): Generator<unknown[][]> {
  const width = rows[0].length;
  return chunks(rows, width === 0 ? 1 : db.dialect.maxParameters / width);
}

export function valuesList(rows: unknown[][]): CompiledQuery {
  const row = `(${repeat("?", rows[0].length)})`;
  return { sql: `VALUES ${repeat(row, rows.length)}`, values: rows.flat() };
}

export function insertInto(table: MappedTable, columns: string[], source: string): string {
  const body = `(${columns.map((column) => table.quote(column)).join(", ")}) ${source}`;
  return `INSERT INTO ${table.sql} ${columns.length > 0 ? body : "DEFAULT VALUES"}`;
}

/** Inserts the rows of each source, and gives their ids. */
export async function insertReturning(
  table: MappedTable,
  columns: string[],
  sources: Iterable<CompiledQuery>,
): Promise<unknown[]> {
  const ids: unknown[] = [];
  for (const { sql, values } of sources) {
    const insert = `${insertInto(table, columns, sql)} RETURNING ${table.quote(table.id)}`;
    for (const row of await table.db.query(insert, values)) ids.push(row[table.id]);
  }
  return ids;
}

/** Updates from a query whose columns are named `c0`, `c1` and so on. */
export function joinedUpdate(
  table: MappedTable,
  columns: string[],
  { sql, values }: CompiledQuery,
): CompiledQuery {
  const assignments = columns.map((column, index) => `${table.quote(column)} = given.c${index}`);
  const matches = keysOf(table).map((key, index) =>
    `t.${table.quote(key)} = given.c${columns.length + index}`
  );
  return {
    sql: `UPDATE ${table.sql} AS t SET ${setList(table, assignments, "t.")} ` +
      `FROM (${sql}) AS given WHERE ${matches.join(" AND ")}`,
    values,
  };
}

/** Updates with a CASE for each column. `typed` adds an ELSE that gives parameters their type. */
export function casedUpdates(
  table: MappedTable,
  { columns, rows: all }: RowGroup,
  { typed = false } = {},
): CountedQuery[] {
  const maxRows = Math.min(table.db.dialect.maxParameters / all[0].length / 2, MAX_CASES);
  const id = table.quote(table.id);
  return Array.from(chunks(all, maxRows), (rows) => {
    const values: unknown[] = [];
    const cases = (column: string, index: number) => {
      for (const row of rows) values.push(row[columns.length], row[index]);
      const name = table.quote(column);
      const otherwise = typed ? ` ELSE ${name}` : "";
      return `${name} = CASE ${id}${" WHEN ? THEN ?".repeat(rows.length)}${otherwise} END`;
    };
    let sql = `UPDATE ${table.sql} SET ${setList(table, columns.map(cases))}`;
    sql += ` WHERE ${id} IN (${repeat("?", rows.length)})`;
    for (const row of rows) values.push(row[columns.length]);
    if (table.version) sql += ` AND ${cases(table.version, columns.length + 1)}`;
    return [{ sql, values }, rows.length];
  });
}

export function setList(table: MappedTable, assignments: string[], alias = ""): string {
  const version = table.version && table.quote(table.version);
  if (version) return [...assignments, `${version} = ${alias}${version} + 1`].join(", ");
  // With nothing to write, the statement still tells whether the row is there.
  return assignments.join(", ") || `${table.quote(table.id)} = ${alias}${table.quote(table.id)}`;
}
