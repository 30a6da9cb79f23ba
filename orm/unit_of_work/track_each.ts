import type { Row } from "../../databases/driver.ts";
import type { EntityRegistry } from "./entity_registry.ts";

/**
 * Tracks each entity of a stream while the loop is at it, so that an edit there is saved. An entity
 * that the loop leaves as it was is let go, and frozen so that a later edit fails and is not lost.
 */
export async function* trackEach<T extends object>(
  registry: EntityRegistry,
  entities: AsyncIterable<T>,
): AsyncGenerator<T, void, undefined> {
  for await (const loaded of entities) {
    const entity = registry.registerEntity(loaded);
    const record = registry.recordOf(entity);
    const { snapshot } = record;
    yield entity;
    const mayRollBack = record.snapshot !== snapshot && !registry.lock.isFreeFor(undefined);
    const relations = registry.mapperOf(entity)?.entityMapping?.relations ?? [];
    const isUsed = entity !== loaded || !record.isStored || mayRollBack || record.isEdited() ||
      record.wanted || record.roots ||
      relations.some(({ name }) => (entity as Row)[name] !== undefined);
    if (isUsed) continue;
    record.vacate();
    registry.records.delete(entity);
    freeze(entity);
  }
}

/** Goes into lists and plain objects, as JSON has them. Other objects may be shared. */
function freeze(value: object): void {
  for (const item of Object.values(Object.freeze(value))) {
    const isData = Array.isArray(item) || item?.constructor === Object;
    if (isData && !Object.isFrozen(item)) freeze(item);
  }
}
