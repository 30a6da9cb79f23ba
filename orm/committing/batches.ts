import { canBatch, type IDataMapper, type WriteKind } from "../data_mappers/data_mapper.ts";
import { TableDataMapper } from "../data_mappers/table_data_mapper.ts";
import { classOf, describe, type EntityClass } from "../entity.ts";
import type { IIdGenerator } from "../ids/id_generator_registry.ts";
import { SequenceIdGenerator } from "../ids/sequence_id_generator.ts";
import { OrmException } from "../orm_exception.ts";
import type { Parts } from "./parts.ts";
import type { Write } from "./schedule.ts";

/** Writes that go to a mapper in one call. Unless `many` is set, there is exactly one. */
export interface Batch {
  readonly kind: WriteKind;
  readonly mapper: IDataMapper<object>;
  readonly generator: IIdGenerator | null;
  readonly many: boolean;
  readonly writes: Write[];
}

/** Larger batches are slower: what they allocate lives long enough for the collector to copy it. */
export const MAX_WRITES = 2000;

/** Groups neighbours of one kind and mapper. A child never shares an insert with its root. */
export function toBatches(writes: readonly Write[], parts: Parts): Batch[] {
  const hasChildren = writes.some(({ record }) => record.links);
  const batches: Batch[] = [];
  const added = hasChildren ? new Set<object>() : undefined;
  let batch: Batch | undefined;
  let previous: EntityClass | undefined;
  for (const write of writes) {
    const { kind, record: { entity, links } } = write;
    const type = classOf(entity);
    const mustEnd = batch?.writes.length === MAX_WRITES && !goesInSlices(batch) ||
      links?.some(({ root }) => added!.has(root));
    if (mustEnd || !batch?.many || kind !== batch.kind || type !== previous) {
      const next = newBatch(write, parts);
      if (mustEnd || !batch || !canJoin(batch, next)) {
        batches.push(batch = next);
        added?.clear();
      }
    }
    batch.writes.push(write);
    if (kind === "add") added?.add(entity);
    previous = type;
  }
  return batches;
}

/** Whether the inserter may cut a batch itself, and start each slice before the last has ended. */
function goesInSlices({ kind, mapper, generator }: Batch): boolean {
  return kind === "add" && !generator && mapper.addMany === TableDataMapper.prototype.addMany;
}

function canJoin(batch: Batch, next: Batch): boolean {
  return batch.many && batch.kind === next.kind && batch.mapper === next.mapper &&
    batch.generator === next.generator;
}

function newBatch({ kind, record }: Write, { mapperOf, generators }: Parts): Batch {
  const { entity } = record;
  const mapper = mapperOf(entity);
  if (!mapper) {
    throw new OrmException(
      `Cannot ${kind} ${describe(entity)}: it has no data mapper. ` +
        "Make its Repository, or call registerDataMapper()",
    );
  }
  const generator = kind === "add" ? generators.getIdGenerator(classOf(entity)) : null;
  // A custom generator that runs after an insert may ask the database about that very insert.
  const needsItsOwnInsert = generator?.isPostInsert() &&
    !(generator instanceof SequenceIdGenerator);
  return {
    kind,
    mapper,
    generator,
    many: !needsItsOwnInsert && canBatch(mapper, kind),
    writes: [],
  };
}
