import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { StaleEntityException } from "../../stale_entity_exception.ts";
import { chunks, repeat, type RowGroup } from "./chunks.ts";
import type { Table } from "./table.ts";
import { type Target, togetherOrInOrder } from "./together_or_in_order.ts";
import { canUnnest, unnest } from "./unnest.ts";

/** The new cells of one row. */
export interface RowUpdate extends Target {
  readonly columns: string[];
  /** A value for each column, then the id, then the version if the table has one. */
  readonly values: unknown[];
}

/** Each row is compared with every WHEN before its own, so long lists cost more than they save. */
const MAX_CASES = 200;

export function updateRows(table: Table, updates: RowUpdate[]): Promise<void> {
  return togetherOrInOrder(table, updates, updateTogether, updateOne);
}

async function updateOne(table: Table, update: RowUpdate): Promise<void> {
  const { entity, id, version, columns, values } = update;
  const assignments = columns.map((column) => `${table.quote(column)} = ?`);
  let condition = `${table.quote(table.id)} = ?`;
  if (table.version) condition += ` AND ${table.quote(table.version)} = ?`;
  const sql = `UPDATE ${table.sql} SET ${setList(table, assignments)} WHERE ${condition}`;
  const { affectedRows } = await table.db.execute(sql, values);
  if (affectedRows === 0) throw new StaleEntityException(entity, id, version);
}

/** One statement for each set of changed columns. Gives whether every row was found. */
async function updateTogether(table: Table, updates: RowUpdate[]): Promise<boolean> {
  const keys = table.version ? [table.id, table.version] : [table.id];
  for (const { columns, rows } of byColumns(updates)) {
    for (const [{ sql, values }, count] of statements(table, columns, keys, rows)) {
      if ((await table.db.execute(sql, values)).affectedRows !== count) return false;
    }
  }
  return true;
}

/** Neighbours mostly change the same columns, and comparing those is cheaper than making a key. */
function byColumns(updates: RowUpdate[]): Iterable<RowGroup> {
  const groups = new Map<string, RowGroup>();
  let group: RowGroup | undefined;
  for (const { columns, values } of updates) {
    if (!group || !areSame(group.columns, columns)) {
      group = groups.getOrInsert(columns.join("\0"), { columns, rows: [] });
    }
    group.rows.push(values);
  }
  return groups.values();
}

function areSame(these: string[], those: string[]): boolean {
  return these.length === those.length && these.every((name, index) => name === those[index]);
}

/** The fastest form that the engine has, with the number of rows that each statement must match. */
function* statements(
  table: Table,
  columns: string[],
  keys: string[],
  rows: unknown[][],
): Generator<[CompiledQuery, number]> {
  const names = [...columns, ...keys];
  const fitting = table.db.dialect.maxParameters / names.length;
  if (canUnnest(table, names, rows)) {
    for (const chunk of chunks(rows, Infinity)) {
      yield [joinedUpdate(table, columns, keys, unnest(table, names, chunk)), chunk.length];
    }
  } else if (table.engine === "sqlite") {
    for (const chunk of chunks(rows, fitting)) {
      yield [joinedUpdate(table, columns, keys, valuesList(names, chunk)), chunk.length];
    }
  } else {
    for (const chunk of chunks(rows, Math.min(fitting / 2, MAX_CASES))) {
      yield [casedUpdate(table, columns, keys, chunk), chunk.length];
    }
  }
}

/** The rows as `unnest` gives them, on SQLite, which is slow to prepare a long CASE. */
function valuesList(names: string[], rows: unknown[][]): CompiledQuery {
  const items = names.map((_, index) => `column${index + 1} AS c${index}`);
  const list = repeat(`(${repeat("?", names.length)})`, rows.length);
  return { sql: `SELECT ${items.join(", ")} FROM (VALUES ${list})`, values: rows.flat() };
}

function joinedUpdate(
  table: Table,
  columns: string[],
  keys: string[],
  { sql, values }: CompiledQuery,
): CompiledQuery {
  const assignments = columns.map((column, index) => `${table.quote(column)} = given.c${index}`);
  const matches = keys.map((key, index) =>
    `t.${table.quote(key)} = given.c${columns.length + index}`
  );
  return {
    sql: `UPDATE ${table.sql} AS t SET ${setList(table, assignments, "t.")} ` +
      `FROM (${sql}) AS given WHERE ${matches.join(" AND ")}`,
    values,
  };
}

function casedUpdate(
  table: Table,
  columns: string[],
  [idColumn, versionColumn]: string[],
  rows: unknown[][],
): CompiledQuery {
  const values: unknown[] = [];
  const id = table.quote(idColumn);
  const cases = (column: string, index: number) => {
    for (const row of rows) values.push(row[columns.length], row[index]);
    // ELSE is never reached. It tells PostgreSQL the type of the parameters.
    const type = table.engine === "postgresql" ? ` ELSE ${table.quote(column)}` : "";
    return `${table.quote(column)} = CASE ${id}${" WHEN ? THEN ?".repeat(rows.length)}${type} END`;
  };
  let sql = `UPDATE ${table.sql} SET ${setList(table, columns.map(cases))}`;
  sql += ` WHERE ${id} IN (${repeat("?", rows.length)})`;
  for (const row of rows) values.push(row[columns.length]);
  if (versionColumn) sql += ` AND ${cases(versionColumn, columns.length + 1)}`;
  return { sql, values };
}

function setList(table: Table, assignments: string[], alias = ""): string {
  const version = table.version && table.quote(table.version);
  if (version) return [...assignments, `${version} = ${alias}${version} + 1`].join(", ");
  // With nothing to write, the statement still tells whether the row is there.
  return assignments.join(", ") || `${table.quote(table.id)} = ${alias}${table.quote(table.id)}`;
}
