/**
 * An entity's snapshot is taken at the moment that its mapper reads it. For a batch that is the
 * mapper's first `await`, when it has also set the versions. A single call may read at any time, so
 * that snapshot is taken before the call, and the caller checks it again afterwards.
 */
import type { Tracking } from "../change_tracking/tracking.ts";
import type { IDataMapper } from "../data_mappers/data_mapper.ts";
import type { EntityRecord } from "../identity_map.ts";
import type { Journal } from "./journal.ts";

export function takeSnapshots(records: EntityRecord[], tracking: Tracking, journal: Journal): void {
  for (const record of records) {
    if (!journal.isDetached(record.entity)) record.snapshot = tracking.snapshotOf(record.entity);
  }
}

export async function sendOne(
  kind: "add" | "update",
  mapper: IDataMapper<object>,
  record: EntityRecord,
  tracking: Tracking,
  journal: Journal,
): Promise<unknown> {
  takeSnapshots([record], tracking, journal);
  const reply = await mapper[kind](record.entity);
  const columns = mapper.managedColumns;
  if (columns?.length) record.snapshot?.refresh(record.entity, columns);
  return reply;
}
