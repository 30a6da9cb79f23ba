/** What a commit has to write, and the batches that it goes in. */
import type { Row } from "../../databases/driver.ts";
import { canBatch, type IDataMapper, type WriteKind } from "../data_mapper.ts";
import { classOf, describe } from "../entity.ts";
import type { IIdGenerator, IIdGeneratorRegistry } from "../ids/id_generator_registry.ts";
import { SequenceIdGenerator } from "../ids/sequence_id_generator.ts";
import { OrmException } from "../orm_exception.ts";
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
  // No later call can cancel the last one.
  const last = calls.at(-1);
  if (last?.kind === "add" && !registry.find(last.entity)?.isStored) return true;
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

/** Writes that go to a mapper in one call. Unless `many` is set, there is exactly one. */
export interface Batch {
  readonly kind: WriteKind;
  readonly mapper: IDataMapper<object>;
  readonly generator: IIdGenerator | null;
  readonly many: boolean;
  readonly writes: Write[];
}

/** Larger batches take more memory, and are no faster. */
const MAX_WRITES = 2000;

/** Groups neighbours of one kind and mapper. A write never shares a batch with one that it needs. */
export function toBatches(
  writes: readonly Write[],
  registry: EntityRegistry,
  generators: IIdGeneratorRegistry,
): Batch[] {
  const batches: Batch[] = [];
  const members = new Set<Write>();
  for (const write of writes) {
    const { kind, needs, record: { entity } } = write;
    const mapper = registry.mapperOf(entity);
    if (!mapper) {
      throw new OrmException(
        `Cannot ${kind} ${describe(entity)}: it has no data mapper. ` +
          "Make its Repository, or call registerDataMapper()",
      );
    }
    const generator = kind === "add" ? generators.getIdGenerator(classOf(entity)) : null;
    const last = batches.at(-1);
    const fits = last?.many && last.kind === kind && last.mapper === mapper &&
      last.generator === generator && members.size < MAX_WRITES &&
      !needs.some((need) => members.has(need.write));
    if (!fits) {
      // A custom generator that runs after an insert may ask the database about that very insert.
      const goesAlone = generator?.isPostInsert() && !(generator instanceof SequenceIdGenerator);
      batches.push({
        kind,
        mapper,
        generator,
        many: !goesAlone && canBatch(mapper, kind),
        writes: [],
      });
      members.clear();
    }
    batches.at(-1)!.writes.push(write);
    members.add(write);
  }
  return batches;
}
