import {
  ForeignKeyViolationException,
  UniqueViolationException,
} from "../../../databases/database_exception.ts";
import type { EntityId } from "../../entity.ts";
import type { Table } from "./table.ts";

/** The row that a write is meant for. */
export interface Target {
  readonly entity: object;
  readonly id: EntityId;
  /** The version that the row must have, if the table has versions. */
  readonly version: number | bigint | undefined;
}

class RowsMissed extends Error {}

/**
 * Writes rows together, with the outcome of writing them one by one. One statement visits rows in
 * any order, so it can break a key that the scheduled order respects, and its count does not say
 * which row it missed. In either case it is rolled back and the rows go singly.
 */
export async function togetherOrInOrder<T extends Target>(
  table: Table,
  targets: T[],
  together: (table: Table, targets: T[]) => Promise<boolean>,
  singly: (table: Table, target: T) => Promise<void>,
): Promise<void> {
  if (targets.length === 0) return;
  if (targets.length === 1) {
    // The transaction undoes a write that turns out to match several rows.
    const write = () => singly(table, targets[0]);
    return await (table.db.inTransaction() ? write() : table.db.transaction(write));
  }
  try {
    await table.db.transaction(async () => {
      if (!await together(table, targets)) throw new RowsMissed();
    });
  } catch (error) {
    const orderMayMatter = error instanceof UniqueViolationException ||
      error instanceof ForeignKeyViolationException;
    if (!orderMayMatter && !(error instanceof RowsMissed)) throw error;
    await table.db.transaction(async () => {
      for (const target of targets) await singly(table, target);
    });
  }
}
