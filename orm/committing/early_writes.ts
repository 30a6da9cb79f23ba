import type { IDataMapper } from "../data_mappers/data_mapper.ts";
import { describe, type EntityId, idKey, isId } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { EntityNotFoundException, OrmException } from "../orm_exception.ts";
import type { Parts } from "./parts.ts";
import { DeletedRows, editsOf } from "./references.ts";
import type { Write } from "./schedule.ts";

/** A cascade undid a write that was moved ahead of a delete. */
export class UndoneWriteException extends OrmException {}

/** An entity, and the columns that may refer to a deleted row; any, if they are not known. */
export interface EarlyWrite {
  readonly record: EntityRecord;
  readonly columns?: readonly string[];
}

/**
 * The writes that an order moves ahead of a delete, and that may refer to the deleted row. In their
 * own place they would fail on the foreign key. Here a cascade would undo them in silence.
 */
export function earlyWritesOf(order: Write[], planned: Write[], parts: Parts): EarlyWrite[] {
  if (order === planned) return [];
  const deletes = planned.filter(({ kind }) => kind === "delete");
  if (deletes.length === 0 || deletes.length === planned.length) return [];
  const [actual, expected] = [order, planned].map(deletesBefore);
  const moved = order.filter((write) => actual.get(write)! < expected.get(write)!);
  if (moved.length === 0) return [];
  const deleted = new DeletedRows(deletes, parts);
  return moved.flatMap(({ record, detected }) => {
    // Other storage may have no cascades, so it is read only on a clear sign.
    const isSql = !!parts.mapperOf(record.entity)?.getWriteConnection;
    if (isSql && (!detected || record.links)) return [{ record }];
    const columns = editsOf(record)
      .filter(({ name, now }) =>
        isSql ? deleted.mayBeReferredToBy(name, now) : deleted.haveKey(now)
      )
      .map(({ name }) => name);
    return columns.length > 0 ? [{ record, columns }] : [];
  });
}

/** Reads the rows again, and throws if one is gone or has lost a reference. */
export async function checkEarlyWrites(writes: EarlyWrite[], { ids, mapperOf }: Parts) {
  const idOf = (entity: object) => ids.getEntityId(entity) as EntityId;
  const withIds = writes.filter(({ record }) => isId(idOf(record.entity)));
  for (const [mapper, own] of Map.groupBy(withIds, ({ record }) => mapperOf(record.entity)!)) {
    const found = await load(mapper, own.map(({ record }) => idOf(record.entity)));
    const twins = new Map(found.map((twin) => [idKey(idOf(twin)), twin]));
    for (const write of own) {
      const id = idOf(write.record.entity);
      const twin = twins.get(idKey(id));
      if (twin && !lostReference(write, twin)) continue;
      throw new UndoneWriteException(
        `Cannot write ${describe(write.record.entity, id)}: it refers to a row that is deleted`,
      );
    }
  }
}

/** For each write, how many deletes come before it. */
function deletesBefore(writes: Write[]): Map<Write, number> {
  let count = 0;
  return new Map(writes.map((write) => [write, write.kind === "delete" ? count++ : count]));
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

function lostReference({ record, columns }: EarlyWrite, twin: object): boolean {
  const [written, stored] = record.snapshot?.compare(twin) ?? [{}, {}];
  return (columns ?? Object.keys(written))
    .some((name) => isId(written[name]) && stored[name] === null);
}
