/** The order of writes for mappers, which do not name their foreign keys. */
import type { IDataMapper } from "../data_mapper.ts";
import { classOf, describe, type EntityId, idKey, isId, isPlaceholder } from "../entity.ts";
import { EntityNotFoundException, OrmException } from "../orm_exception.ts";
import type { EntityRegistry } from "./entity_registry.ts";
import { inLockOrder } from "./order.ts";
import type { Write } from "./writes.ts";

/**
 * The scheduled writes keep their order, and the detected updates follow. But an update may move a
 * child off a parent that is deleted. So the updates precede the first delete, and so does the insert
 * of what may be the new parent: an entity of a deleted one's table that brings its own id.
 */
export function inFixedOrder(writes: Write[], registry: EntityRegistry): Write[] {
  const scheduled = writes.filter((write) => !write.isDetected);
  const tableOf = ({ record: { entity } }: Write) =>
    registry.mapperOf(entity)?.entityMapping?.table ?? classOf(entity).name;
  const updates = inLockOrder(writes.filter((write) => write.isDetected), tableOf);
  const firstDelete = scheduled.findIndex(({ kind }) => kind === "delete");
  if (firstDelete < 0 || updates.length === 0) return scheduled.concat(updates);

  const rest = scheduled.splice(firstDelete);
  const idOf = ({ record }: Write) => registry.ids.getEntityId(record.entity);
  const deletes = new Map<string, Map<unknown, Write>>();
  for (const write of rest.filter(({ kind }) => kind === "delete")) {
    deletes.getOrInsertComputed(tableOf(write), () => new Map()).set(idKey(idOf(write)!), write);
  }
  const parents = rest.filter((write) =>
    write.kind === "add" && deletes.has(tableOf(write)) && !isPlaceholder(idOf(write))
  );
  for (const parent of parents) {
    const write = deletes.get(tableOf(parent))!.get(idKey(idOf(parent)!));
    if (write) parent.needs.push({ write, strength: 0 });
  }
  const early = parents.concat(updates);
  for (const write of early) write.isEarly = true;
  return scheduled.concat(early, rest.filter((write) => !write.isEarly));
}

/** Reads the rows that were written ahead of a delete, so that no cascade undoes one in silence. */
export async function checkEarlyWrites(writes: Write[], registry: EntityRegistry): Promise<void> {
  const early = writes.filter(({ isEarly, record }) => isEarly && record.key !== undefined);
  for (
    const [mapper, own] of Map.groupBy(early, ({ record }) => registry.mapperOf(record.entity)!)
  ) {
    if (!mapper.getWriteConnection) continue;
    const found = await load(mapper, own.map(({ record }) => record.key!));
    const twins = new Map(found.map((twin) => [idKey(registry.ids.getEntityId(twin)!), twin]));
    for (const { record: { entity, key, snapshot }, stored } of own) {
      const twin = twins.get(key!);
      const [written, now] = [snapshot?.row ?? {}, twin && mapper.toRow?.(twin)];
      const isLost = (column: string) =>
        now![column] === null && isId(written[column]) && written[column] !== stored?.[column];
      if (twin && !Object.keys(written).some(isLost)) continue;
      throw new OrmException(
        `Cannot write ${describe(entity, key)}: it refers to a row that this commit deletes`,
      );
    }
  }
}

async function load(mapper: IDataMapper<object>, ids: EntityId[]): Promise<object[]> {
  if (mapper.getByIds) return await mapper.getByIds(ids);
  const found: object[] = [];
  for (const id of ids) {
    try {
      const entity = await mapper.getById(id);
      if (entity) found.push(entity);
    } catch (error) {
      if (!(error instanceof EntityNotFoundException)) throw error;
    }
  }
  return found;
}
