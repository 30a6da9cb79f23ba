import type { Row } from "../../../databases/driver.ts";
import type { InsertedRow } from "../../data_mapper.ts";
import type { RowGroup } from "../../engines/chunks.ts";
import { type EntityId, idKey, isId } from "../../entity.ts";
import { selectByIds } from "./select_rows.ts";
import type { Table } from "./table.ts";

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
      if (table.leavesOut(column, row[column])) continue;
      fits &&= run!.columns[width] === column;
      cells[width++] = table.encode(column, row[column]);
    }
    if (!fits || width !== run!.columns.length) {
      cells.length = width;
      const columns = Object.keys(row).filter((name) => !table.leavesOut(name, row[name]));
      runs.push(run = { columns, rows: [] });
    }
    run!.rows.push(cells);
  }
  return runs;
}

/** Inserts the entities' rows in order. Gives each one's id, unless it was stored as it was sent. */
export async function insertRows(
  table: Table,
  runs: RowGroup[],
): Promise<(EntityId | InsertedRow | undefined)[]> {
  const ids: (EntityId | InsertedRow | undefined)[] = [];
  for (const run of runs) {
    const wanted = table.readBack(run.columns);
    await table.engine.bindLists?.(table, run);
    let stored = await table.engine.insert(table, run, wanted);
    const hasKey = (row: Row) => table.key.every((column) => (row[column] ?? "") !== "");
    if (stored.length !== run.rows.length || !stored.every(hasKey)) throw noId(table);
    await table.applyTypes(stored);
    const newIds = stored.map((row) => table.idOf(row) as EntityId);
    if (!newIds.every(isId)) throw noId(table);
    if (!wanted.every((column) => column in stored[0])) {
      stored = await reread(table, wanted, newIds);
    }
    const idIndex = table.key.length === 1 ? run.columns.indexOf(table.id) : -1;
    newIds.forEach((id, index) => {
      const asSent = idIndex >= 0 && idKey(run.rows[index][idIndex] as EntityId) === idKey(id);
      const made = asSent ? undefined : id;
      ids.push(wanted.length > table.key.length ? { id: made, row: stored[index] } : made);
    });
  }
  return ids;
}

/** Stands in for RETURNING. */
async function reread(table: Table, columns: readonly string[], ids: EntityId[]): Promise<Row[]> {
  const rows = await selectByIds(table, [...columns], ids);
  await table.applyTypes(rows);
  const byId = new Map(rows.map((row) => [idKey(table.idOf(row) as EntityId), row]));
  return ids.map((id) => byId.get(idKey(id)) ?? {});
}

function noId(table: Table): Error {
  const reason = "the database gave no id for a new row. " +
    "Make it a generated key, set the id, or register an id generator";
  return table.error("fill", table.id, reason);
}
