import { canBatch, type IDataMapper, type WriteKind } from "../data_mapper.ts";
import { classOf, describe } from "../entity.ts";
import type { IIdGenerator, IIdGeneratorRegistry } from "../ids/id_generator_registry.ts";
import { SequenceIdGenerator } from "../ids/sequence_id_generator.ts";
import { OrmException } from "../orm_exception.ts";
import type { EntityRegistry } from "./entity_registry.ts";
import type { Write } from "./writes.ts";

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
