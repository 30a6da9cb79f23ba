import type { Row } from "../../../databases/driver.ts";
import type { RowGroup } from "../../engines/chunks.ts";
import { type EntityId, idKey, isEmptyId, isId } from "../../entity.ts";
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
      if (column === table.id && isUnset(row[column])) continue;
      fits &&= run!.columns[width] === column;
      cells[width++] = table.encode(column, row[column]);
    }
    if (!fits || width !== run!.columns.length) {
      cells.length = width;
      const columns = Object.keys(row).filter((name) => name !== table.id || !isUnset(row[name]));
      runs.push(run = { columns, rows: [] });
    }
    run!.rows.push(cells);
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
  for (const run of runs) {
    await table.engine.bindLists?.(table, run);
    const stored = await table.engine.insert(table, run);
    if (stored.length !== run.rows.length || !stored.every(isId)) {
      const reason = "the database gave no id for a new row. " +
        "Make it a generated key, set the id, or register an id generator";
      throw table.error("fill", table.id, reason);
    }
    const idIndex = run.columns.indexOf(table.id);
    stored.forEach((id, index) => {
      const asSent = idIndex >= 0 && idKey(run.rows[index][idIndex] as EntityId) === idKey(id);
      ids.push(asSent ? undefined : table.decodeId(id) as EntityId);
    });
  }
  return ids;
}
