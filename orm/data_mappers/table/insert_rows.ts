import type { Row } from "../../../databases/driver.ts";
import { narrowInteger } from "../../../databases/engines/values.ts";
import { type EntityId, idKey, isEmptyId, isId } from "../../entity.ts";
import { chunks, repeat, type RowGroup } from "./chunks.ts";
import { canonical } from "./id_spelling.ts";
import { idFilters } from "./select_rows.ts";
import type { Table } from "./table.ts";
import { canUnnest, unnest } from "./unnest.ts";

/** Neighbouring rows with the same columns. An empty id is left out, for the database to fill. */
export function toInsertRuns(table: Table, rows: Iterable<Row>): RowGroup[] {
  const runs: RowGroup[] = [];
  let run: RowGroup | undefined;
  for (const row of rows) {
    // An array that grows by `push` would take twice the memory, for as long as the insert runs.
    const cells = new Array(run?.columns.length ?? 0);
    let width = 0;
    let fits = run !== undefined;
    for (const column in row) {
      if (column === table.id && isUnset(row[column])) continue;
      fits &&= run!.columns[width] === column;
      cells[width++] = table.encode(column, row[column]);
    }
    // MySQL may replace an id of 0, and says with what only for the first row of a statement.
    const isZero = table.engine === "mysql" && String(row[table.id]) === "0";
    if (!fits || width !== run!.columns.length || isZero) {
      cells.length = width;
      const columns = Object.keys(row).filter((name) => name !== table.id || !isUnset(row[name]));
      runs.push(run = { columns, rows: [] });
    }
    run!.rows.push(cells);
    if (isZero) run = undefined;
  }
  return runs;
}

/** Classes use -1 for an id that they do not have yet. 0 is as often a real one. */
function isUnset(id: unknown): boolean {
  return isEmptyId(id) || id === -1;
}

/** Inserts the rows in order. Gives each one's id, unless it was stored just as it was sent. */
export async function insertRows(
  table: Table,
  runs: RowGroup[],
): Promise<(EntityId | undefined)[]> {
  const ids: (EntityId | undefined)[] = [];
  for (const { columns, rows } of runs) {
    const asArrays = canUnnest(table, columns, rows);
    const maxRows = columns.length === 0 ? 1 : table.db.dialect.maxParameters / columns.length;
    const idIndex = columns.indexOf(table.id);
    for (const chunk of chunks(rows, asArrays ? Infinity : maxRows)) {
      const stored = await insertChunk(table, columns, chunk, asArrays);
      for (let index = 0; index < chunk.length; index++) {
        const id = stored[index];
        if (!isId(id) || stored.length !== chunk.length) {
          const reason = "the database gave no id for a new row. " +
            "Make it a generated key, set the id, or register an id generator";
          throw table.error("fill", table.id, reason);
        }
        const asSent = idIndex >= 0 && idKey(chunk[index][idIndex] as EntityId) === idKey(id);
        ids.push(asSent ? undefined : table.decodeId(id) as EntityId);
      }
    }
  }
  return ids;
}

async function insertChunk(
  table: Table,
  columns: string[],
  rows: unknown[][],
  asArrays: boolean,
): Promise<unknown[]> {
  const { db, engine } = table;
  const source = asArrays ? unnest(table, columns, rows) : {
    sql: `VALUES ${repeat(`(${repeat("?", columns.length)})`, rows.length)}`,
    values: rows.flat(),
  };
  const names = columns.map((column) => table.quote(column)).join(", ");
  const body = columns.length === 0 && engine !== "mysql"
    ? "DEFAULT VALUES"
    : `(${names}) ${source.sql}`;
  const sql = `INSERT INTO ${table.sql} ${body}`;
  if (engine !== "mysql") {
    const stored = await db.query(`${sql} RETURNING ${table.quote(table.id)}`, source.values);
    return stored.map((row) => row[table.id]);
  }
  const { lastInsertId } = await db.execute(sql, source.values);
  const idIndex = columns.indexOf(table.id);
  if (idIndex < 0) return await countFrom(table, lastInsertId, rows.length);
  const sent = rows.map((row) => row[idIndex] as EntityId);
  return String(sent[0]) === "0" && lastInsertId ? [lastInsertId] : await respell(table, sent);
}

/** MySQL has no RETURNING, but reserves the ids of one INSERT together, a fixed step apart. */
async function countFrom(table: Table, first: number | bigint | null, count: number) {
  if (first === null || count === 1) return [first];
  const [{ step }] = await table.db.query("SELECT @@auto_increment_increment AS step");
  const [start, gap] = [BigInt(first), BigInt(step as number)];
  return Array.from({ length: count }, (_, index) => narrowInteger(start + BigInt(index) * gap));
}

/** Asks MySQL how it spells the ids that a column's type may have changed, such as `"007"`. */
async function respell(table: Table, sent: EntityId[]): Promise<EntityId[]> {
  const unusual = sent.filter((id) => typeof id === "string" && canonical(id) !== id);
  const stored = new Map<string, EntityId>();
  for (const { sql, values } of idFilters(table, unusual)) {
    const select = `SELECT ${table.quote(table.id)} AS id FROM ${table.sql} WHERE ${sql}`;
    for (const { id } of await table.db.query<{ id: EntityId }>(select, values)) {
      stored.set(String(id), id);
    }
  }
  if (stored.size === 0) return sent;
  return sent.map((id) => stored.get(String(id)) ?? stored.get(canonical(id)) ?? id);
}
