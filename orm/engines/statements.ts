/** The forms of INSERT and UPDATE that more than one engine uses. */
import type { Row } from "../../databases/driver.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import { chunks, repeat, type RowGroup } from "./chunks.ts";
import type { CountedQuery, MappedTable } from "./engine.ts";

/** Each row is compared with every WHEN before its own, so long lists cost more than they save. */
const MAX_CASES = 200;

/** The columns that an update finds its row by. */
export function keysOf({ key, version }: MappedTable): readonly string[] {
  return version ? [...key, version] : key;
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

/** Inserts the rows of each source, and gives their wanted columns. */
export async function insertReturning(
  table: MappedTable,
  columns: string[],
  sources: Iterable<CompiledQuery>,
  wanted: readonly string[],
): Promise<Row[]> {
  const returning = wanted.map((column) => table.quote(column)).join(", ");
  let rows: Row[] = [];
  for (const { sql, values } of sources) {
    const insert = `${insertInto(table, columns, sql)} RETURNING ${returning}`;
    rows = rows.concat(await table.db.query(insert, values));
  }
  return rows;
}

/** The keys of inserted rows: the cells that were sent, with each row's id as it was stored. */
export function keysOfInserted(
  table: MappedTable,
  { columns, rows }: RowGroup,
  ids: unknown[],
): Row[] {
  return ids.map((id, index) => {
    const key: Row = {};
    for (const name of table.key) {
      key[name] = name === table.id ? id : rows[index][columns.indexOf(name)];
    }
    return key;
  });
}

export function onConflictDoNothing(columns: string[]): string {
  return ` ON CONFLICT (${columns.join(", ")}) DO NOTHING`;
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
  const width = table.key.length;
  const perRow = all[0].length * (width + 1);
  const maxRows = Math.min(table.db.dialect.maxParameters / perRow, MAX_CASES);
  const names = table.key.map((column) => table.quote(column)).join(", ");
  const [key, slot] = width === 1 ? [names, "?"] : [`(${names})`, `(${repeat("?", width)})`];
  // A CASE with an operand cannot compare rows.
  const [start, when] = width === 1 ? [` ${key}`, slot] : ["", `${key} = ${slot}`];
  return Array.from(chunks(all, maxRows), (rows) => {
    const values: unknown[] = [];
    const keyOf = (row: unknown[]) => row.slice(columns.length, columns.length + width);
    const cases = (column: string, index: number) => {
      for (const row of rows) values.push(...keyOf(row), row[index]);
      const name = table.quote(column);
      const otherwise = typed ? ` ELSE ${name}` : "";
      return `${name} = CASE${start}${` WHEN ${when} THEN ?`.repeat(rows.length)}${otherwise} END`;
    };
    let sql = `UPDATE ${table.sql} SET ${setList(table, columns.map(cases))}`;
    sql += ` WHERE ${key} IN (${repeat(slot, rows.length)})`;
    for (const row of rows) values.push(...keyOf(row));
    if (table.version) sql += ` AND ${cases(table.version, columns.length + width)}`;
    return [{ sql, values }, rows.length];
  });
}

export function setList(table: MappedTable, assignments: string[], alias = ""): string {
  const version = table.version && table.quote(table.version);
  if (version) return [...assignments, `${version} = ${alias}${version} + 1`].join(", ");
  // With nothing to write, the statement still tells whether the row is there.
  return assignments.join(", ") || `${table.quote(table.id)} = ${alias}${table.quote(table.id)}`;
}
