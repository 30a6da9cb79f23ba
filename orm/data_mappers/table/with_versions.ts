import type { Table } from "./table.ts";
import type { Converters } from "./table_mapping.ts";

/**
 * Gives entities their new versions before a write, so that these are in the unit of work's
 * snapshots, and takes them back if the write or its transaction fails.
 */
export async function withVersions<T, Result>(
  table: Table,
  { toRow, setVersion }: Converters<T>,
  entities: readonly T[],
  versionAt: (index: number) => number | bigint,
  write: () => Promise<Result>,
): Promise<Result> {
  if (entities.length === 0) return await write();
  const versionOf = (entity: T) => toRow(entity)[table.version!];
  const isSet = (entity: T, index: number) => `${versionOf(entity)}` === `${versionAt(index)}`;
  const before = entities.map(versionOf);
  const undo = () =>
    entities.forEach((entity, index) => isSet(entity, index) && setVersion(entity, before[index]));
  try {
    entities.forEach((entity, index) => setVersion(entity, versionAt(index)));
    if (!isSet(entities[0], 0)) {
      throw table.error("write", table.version!, "toRow() does not give the version that was set");
    }
    const result = await write();
    if (table.db.inTransaction()) table.db.afterRollback(undo);
    return result;
  } catch (error) {
    undo();
    throw error;
  }
}
