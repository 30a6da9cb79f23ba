/** What a commit has to write: the scheduled calls, once they have cancelled out, and the edits. */
import type { Row } from "../../databases/driver.ts";
import type { WriteKind } from "../data_mapper.ts";
import type { EntityRecord } from "./entity_record.ts";
import type { EntityRegistry } from "./entity_registry.ts";
import type { Call } from "./schedule.ts";

/** One entity's insert, update or delete. */
export class Write {
  /** The writes that must come before it. */
  needs: Need[] = [];
  /** The row before the commit, if it is known. */
  readonly stored: Row | undefined;
  /** Whether to skip it if the entity proves unchanged when its turn comes. */
  isOptional: boolean;
  /** Whether it was moved ahead of a delete whose cascades are not known. */
  isEarly = false;

  /** A detected update is one that no call asked for. */
  constructor(
    readonly kind: WriteKind,
    readonly record: EntityRecord,
    readonly isDetected = false,
  ) {
    this.stored = kind === "add" ? undefined : record.snapshot?.row;
    this.isOptional = isDetected;
  }
}

/** A write that another must follow. */
export interface Need {
  readonly write: Write;
  /** In a cycle, the weakest needs give way. One of infinite strength never does. */
  readonly strength: number;
}

/** The scheduled writes in the order of their calls, and then the detected updates. */
export function writesFor(calls: readonly Call[], registry: EntityRegistry): Write[] {
  const writes = scheduledWrites(calls, registry);
  const updated = new Set(writes.filter((it) => it.record.isStored).map((it) => it.record));
  for (const record of registry.records.values()) {
    if (mayNeedUpdate(record) && !updated.has(record)) {
      writes.push(new Write("update", record, true));
    }
  }
  return writes;
}

export function hasWrites(calls: readonly Call[], registry: EntityRegistry): boolean {
  return calls.some(({ kind }) => !isWriteKind(kind)) ||
    scheduledWrites(calls, registry).length > 0 ||
    registry.records.values().some(mayNeedUpdate);
}

/** A child's callback has yet to run, and may change it. */
function mayNeedUpdate(record: EntityRecord): boolean {
  return record.isStored && (record.roots !== undefined || record.isEdited());
}

function isWriteKind(kind: string): kind is WriteKind {
  return kind === "add" || kind === "update" || kind === "delete";
}

function scheduledWrites(calls: readonly Call[], registry: EntityRegistry): Write[] {
  const writes: Write[] = [];
  const cancelled = new Set<Write>();
  const latest = new Map<object, Write>();
  for (const { kind, entity } of calls) {
    if (!isWriteKind(kind)) continue;
    const record = registry.recordOf(entity);
    const last = latest.get(entity);
    const pending = last && !cancelled.has(last) ? last : undefined;
    if (kind === pending?.kind) continue;
    if (kind === "add" && record.isStored) {
      if (pending?.kind === "delete") cancelled.add(pending);
      continue;
    }
    const wasNeverWritten = last?.kind === "add";
    if (kind === "update" && (pending || wasNeverWritten)) continue;
    if (pending && pending.kind !== "delete") cancelled.add(pending);
    if (kind === "delete" && (wasNeverWritten || record.isDeleted)) continue;
    const write = new Write(kind, record);
    writes.push(write);
    latest.set(entity, write);
  }
  return writes.filter((write) => !cancelled.has(write));
}
