import type { Row } from "../../databases/driver.ts";
import { describe } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import type { EntityRegistry } from "./entity_registry.ts";

/**
 * Notes the unsaved edits just before a transaction is tried again, and gives the check for its
 * commit. An entity that was read earlier keeps the failed attempt's edits, so a callback that adds
 * to a number or to a list would do that twice.
 */
export function refuseRepeatedEdits(registry: EntityRegistry): () => void {
  const isNew = (item: object) => !registry.find(item)?.isStored;
  const checks = registry.records.values().filter(({ isStored }) => isStored).map((record) => {
    const { entity } = record;
    const mapper = registry.mapperOf(entity);
    const edited = record.isEdited() ? registry.tracker.snapshotOf(entity, mapper) : undefined;
    const additions = () =>
      mapper?.entityMapping?.relations?.map(({ name }) => (entity as Row)[name])
        .filter(Array.isArray).flat().filter(isNew).length ?? 0;
    const added = additions();
    return () => {
      const isRepeated = edited?.matches(entity) === false || added > 0 && additions() > added;
      if (!record.isStored || !isRepeated) return;
      throw new OrmException(
        `Cannot commit: the retry edited ${describe(entity, record.key)} a second time. ` +
          "Read it inside the transaction's callback, or edit it before",
      );
    };
  }).toArray();
  return () => checks.forEach((check) => check());
}
