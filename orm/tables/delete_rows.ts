import { lockByKeys } from "./look_up.ts";
import type { Table } from "./table.ts";
import { independentRuns, matchesTargets, stale, type Target } from "./targets.ts";

/** A row that is already gone is no error, since a cascade may have taken it. */
export async function deleteRows(table: Table, targets: readonly Target[]): Promise<void> {
  if (targets.length === 0) return;
  await table.atomically(async () => {
    let deleted = 0;
    for (const run of deleteRuns(table, targets)) {
      for (const alike of Map.groupBy(run, ({ version }) => version).values()) {
        const { sql, values } = matchesTargets(table, alike);
        const query = { sql: `DELETE FROM ${table.sql} WHERE ${sql}`, values };
        deleted += await table.write(query, alike.length);
      }
    }
    if (!table.version || deleted === targets.length) return;
    // This locks, as MySQL would otherwise read a snapshot in which a deleted row lives on.
    const left = await lockByKeys(table, [], targets.map(({ key }) => key));
    const target = targets.find((_, index) => left[index]);
    if (target) throw stale(target);
  });
}

/** A delete waits for that of a row which refers to it. */
function deleteRuns(table: Table, targets: readonly Target[]): Target[][] {
  const { description } = table.layout;
  const links = description
    ? (description.foreignKeys ?? []).filter((key) => key.table === table.name)
      .map(({ columns, references }) => [references.at(-1)!, columns.at(-1)!] as const)
    : Object.keys(targets[0].row).filter((it) => it !== table.id).map((it) =>
      [table.id, it] as const
    );
  return independentRuns(targets, links, ({ row }, column) => row[column]);
}

/** Deletes the rows in which some columns have one of some values. */
export async function deleteWhere(
  table: Table,
  columns: readonly string[],
  keys: readonly (readonly unknown[])[],
): Promise<void> {
  if (keys.length === 0) return;
  const { sql, values } = table.among(columns, keys);
  await table.db.execute(`DELETE FROM ${table.sql} WHERE ${sql}`, values);
}
