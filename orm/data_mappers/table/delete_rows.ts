import { StaleEntityException } from "../../stale_entity_exception.ts";
import { idFilters } from "./select_rows.ts";
import type { Table } from "./table.ts";
import { type Target, togetherOrInOrder } from "./together_or_in_order.ts";

/** A row that is already gone is no error, since a cascade may have taken it. */
export function deleteRows(table: Table, targets: Target[]): Promise<void> {
  return togetherOrInOrder(table, targets, deleteTogether, deleteOne);
}

async function deleteOne(table: Table, target: Target): Promise<void> {
  if (await deleteTogether(table, [target])) return;
  const { entity, id, version } = target;
  const [{ sql, values }] = idFilters(table, [id]);
  // Unless it locks, MySQL reads the transaction's snapshot, where a deleted row lives on.
  const lock = table.engine === "mysql" ? " FOR UPDATE" : "";
  const rows = await table.db.query(
    `SELECT 1 AS one FROM ${table.sql} WHERE ${sql}${lock}`,
    values,
  );
  if (rows.length > 0) throw new StaleEntityException(entity, id, version);
}

/** Gives whether it is certain that no row was passed over for its version. */
async function deleteTogether(table: Table, targets: Target[]): Promise<boolean> {
  let deleted = 0;
  for (const [version, group] of Map.groupBy(targets, ({ version }) => version)) {
    // A version is a checked integer, and as a literal it leaves every parameter to the ids.
    const check = table.version ? ` AND ${table.quote(table.version)} = ${version}` : "";
    for (const { sql, values } of idFilters(table, group.map(({ id }) => id))) {
      const result = await table.db.execute(
        `DELETE FROM ${table.sql} WHERE ${sql}${check}`,
        values,
      );
      deleted += result.affectedRows;
    }
  }
  return !table.version || deleted === targets.length;
}
