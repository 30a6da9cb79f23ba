import { StaleEntityException } from "../../stale_entity_exception.ts";
import { idFilters } from "./conditions.ts";
import { selectByIds } from "./select_rows.ts";
import type { Table } from "./table.ts";
import { type Target, togetherOrInOrder } from "./together_or_in_order.ts";

/** A row that is already gone is no error, since a cascade may have taken it. */
export function deleteRows(table: Table, targets: Target[]): Promise<void> {
  return togetherOrInOrder(table, targets, deleteTogether, deleteOne);
}

async function deleteOne(table: Table, target: Target): Promise<void> {
  if (await deleteTogether(table, [target])) return;
  const { entity, id, version } = target;
  // This locks, as MySQL would otherwise read a snapshot in which a deleted row lives on.
  const rows = await selectByIds(table, [], [id]);
  if (rows.length > 0) throw new StaleEntityException(entity, id, version);
}

/** Gives whether it is certain that no row was passed over for its version. */
async function deleteTogether(table: Table, targets: Target[]): Promise<boolean> {
  let deleted = 0;
  for (const [version, group] of Map.groupBy(targets, ({ version }) => version)) {
    // A version is a checked integer, and as a literal it leaves every parameter to the ids.
    const check = table.version ? ` AND ${table.quote(table.version)} = ${version}` : "";
    for (const { sql, values } of idFilters(table, group.map(({ id }) => id))) {
      const query = { sql: `DELETE FROM ${table.sql} WHERE ${sql}${check}`, values };
      deleted += await table.write(query, targets.length - deleted);
    }
  }
  return !table.version || deleted === targets.length;
}
