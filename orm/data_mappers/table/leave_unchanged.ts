import type { Row } from "../../../databases/driver.ts";
import { matchesCopy } from "../../change_tracking/matches_copy.ts";
import { type EntityId, idKey } from "../../entity.ts";
import { selectByIds } from "./select_rows.ts";
import type { Table } from "./table.ts";
import type { RowUpdate } from "./update_rows.ts";

/** The rows of entities as a query gave them, which may have rounded their floats. */
export const queriedRows = new WeakMap<object, Row>();

/**
 * Reading loses some detail: the layout of JSON, JSON's `null` as against NULL, the format of a time
 * in SQLite, the last digits of a float in MySQL. So an update of all columns leaves out such a
 * column if it already has the value.
 */
export async function leaveUnchanged(table: Table, updates: Map<RowUpdate, Row>): Promise<void> {
  const containers = await table.engine.containers?.(table);
  const losesDetail = (column: string, value: unknown) =>
    table.losesDetail(column, value) || containers?.has(column);
  const mayBeRounded = (entity: object, column: string, value: unknown) =>
    typeof value === "number" && queriedRows.get(entity)?.[column] === value;
  const doubtful = new Set<string>();
  for (const [{ entity, columns }, row] of updates) {
    for (const column of columns) {
      const value = row[column];
      if (losesDetail(column, value) || mayBeRounded(entity, column, value)) doubtful.add(column);
    }
  }
  if (doubtful.size === 0) return;
  const rows = await selectByIds(table, [...doubtful], [...updates.keys()].map(({ id }) => id));
  const stored = new Map<unknown, Row>();
  for (const row of rows) {
    // A stored value that does not fit its type is to be overwritten.
    const fits = await table.applyTypes([row]).then(() => true, () => false);
    if (fits) stored.set(idKey(table.idOf(row) as EntityId), row);
  }
  for (const [{ entity, id, columns, values }, row] of updates) {
    const current = stored.get(idKey(id));
    for (const column of current ? doubtful : []) {
      const index = columns.indexOf(column);
      const [value, cell] = [row[column], current![column]];
      const isRounding = mayBeRounded(entity, column, value) && typeof cell === "number" &&
        Math.abs(cell - (value as number)) <= Math.abs(cell) * 5e-6;
      if (index < 0 || !isRounding && !matchesCopy(value, cell)) continue;
      columns.splice(index, 1);
      values.splice(index, 1);
    }
  }
}
