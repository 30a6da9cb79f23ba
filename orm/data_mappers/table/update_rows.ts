import type { RowGroup } from "../../engines/chunks.ts";
import { keysOf, setList } from "../../engines/statements.ts";
import { StaleEntityException } from "../../stale_entity_exception.ts";
import { selectByIds } from "./select_rows.ts";
import type { Table } from "./table.ts";
import { type Target, togetherOrInOrder } from "./together_or_in_order.ts";

/** The new cells of one row. */
export interface RowUpdate extends Target {
  readonly columns: string[];
  /** A value for each column, then the id, then the version if the table has one. */
  readonly values: unknown[];
}

export async function updateRows(table: Table, updates: RowUpdate[]): Promise<void> {
  const groups = byColumns(updates);
  for (const group of groups) await table.engine.bindLists?.(table, group);
  await togetherOrInOrder(table, updates, () => updateTogether(table, updates, groups), updateOne);
}

async function updateOne(table: Table, update: RowUpdate): Promise<void> {
  const { entity, id, version, columns, values } = update;
  const equals = (column: string) => `${table.quote(column)} = ?`;
  const sql = `UPDATE ${table.sql} SET ${setList(table, columns.map(equals))} ` +
    `WHERE ${keysOf(table).map(equals).join(" AND ")}`;
  if (await table.write({ sql, values }, 1) === 0) {
    throw new StaleEntityException(entity, id, version);
  }
}

/** One statement for each set of changed columns. Gives whether every row was found. */
async function updateTogether(
  table: Table,
  updates: RowUpdate[],
  groups: RowGroup[],
): Promise<boolean> {
  const { engine } = table;
  const statements = groups.flatMap((group) => engine.updates(table, group));
  // Grouping reorders the rows. Locking them in order of id first keeps two commits from deadlock.
  if (statements.length > 1 && engine.rowLock) {
    await selectByIds(table, [], updates.map(({ id }) => id));
  }
  for (const [query, count] of statements) {
    if (await table.write(query, count) < count) return false;
  }
  return true;
}

/** Neighbours mostly change the same columns, and comparing those is cheaper than making a key. */
function byColumns(updates: RowUpdate[]): RowGroup[] {
  if (updates.length === 1) return [{ columns: updates[0].columns, rows: [updates[0].values] }];
  const groups = new Map<string, RowGroup>();
  let group: RowGroup | undefined;
  for (const { columns, values } of updates) {
    if (!group || !areSame(group.columns, columns)) {
      group = groups.getOrInsert(columns.join("\0"), { columns, rows: [] });
    }
    group.rows.push(values);
  }
  return [...groups.values()];
}

function areSame(these: string[], those: string[]): boolean {
  if (these.length !== those.length) return false;
  for (let index = 0; index < these.length; index++) {
    if (these[index] !== those[index]) return false;
  }
  return true;
}
