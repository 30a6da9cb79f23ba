import {
  ForeignKeyViolationException,
  UniqueViolationException,
} from "../../databases/database_exception.ts";
import { matchesCopy } from "../change_tracking/matches_copy.ts";
import { classOf, type EntityId, idKey, isId } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import type { Parts } from "./parts.ts";
import type { Write } from "./schedule.ts";

/**
 * The orders in which a commit may send its writes, the likeliest to work first.
 *
 * Detected updates go by table and id, so that two commits lock rows in the same order. They come
 * last, which lets one take a deleted row's unique value. But one that moves a child off a parent
 * must precede the parent's delete. A mapper does not name its foreign keys, so that is a guess,
 * and a commit that fails on a key tries the next order.
 */
export function* ordersOf(writes: Write[], parts: Parts): Generator<Write[]> {
  if (!writes.some(({ detected }) => detected)) return yield writes;
  const scheduled = writes.filter(({ detected }) => !detected);
  const detected = sorted(writes.filter(({ detected }) => detected), parts);
  const given: Write[][] = [];
  for (const order of [...aroundDeletes(scheduled, detected, parts), writes]) {
    if (given.some((other) => other.every((write, index) => write === order[index]))) continue;
    given.push(order);
    yield order;
  }
}

/** Whether another order could avoid an error. */
export function dependsOnOrder(error: unknown): boolean {
  return error instanceof UniqueViolationException ||
    error instanceof ForeignKeyViolationException || error instanceof StaleEntityException;
}

function sorted(writes: Write[], { tracking }: Parts): Write[] {
  const tableOf = ({ record: { entity } }: Write) =>
    tracking.keyOf(entity)?.table ?? classOf(entity).name;
  const byId = ({ record: { key: a = "" } }: Write, { record: { key: b = "" } }: Write) =>
    compare(typeof a, typeof b) || compare(a, b);
  if (writes.length < 2) return writes;
  return [...Map.groupBy(writes, tableOf)].sort(([a], [b]) => compare(a, b))
    .flatMap(([, group]) => group.sort(byId));
}

function compare<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

function aroundDeletes(scheduled: Write[], detected: Write[], { ids }: Parts): Write[][] {
  const last = scheduled.concat(detected);
  const deletes = scheduled.filter(({ kind }) => kind === "delete");
  if (deletes.length === 0 || detected.length === 0) return [last];
  const deletedIds = new Set(deletes.map(({ record }) => keyOf(ids.getEntityId(record.entity))));
  // The cells of the deleted rows, any of which may be unique.
  const freed = new Set(deletes.flatMap(({ record }) => {
    const [row = {}] = record.snapshot?.compare(record.entity) ?? [];
    return Object.entries(row).map(([name, value]) => `${name}=${keyOf(value)}`);
  }));
  const edits = new Map(detected.map((write) => [write, editsOf(write.record)]));
  // An edit that cannot be seen yet, such as that of an aggregate callback, may be a move too.
  const movesAway = (write: Write) =>
    write.record.links !== undefined || edits.get(write)!.length === 0 ||
    edits.get(write)!.some(({ name, before }) =>
      isId(before) && (deletedIds.has(idKey(before)) || /_id$|[a-z]I[dD]$/.test(name))
    );
  const takesNothing = (write: Write) =>
    !edits.get(write)!.some(({ name, now }) => isId(now) && freed.has(`${name}=${idKey(now)}`));

  const placing = (goesEarly: (write: Write) => boolean) =>
    placements(scheduled, detected.filter(goesEarly), detected.filter((it) => !goesEarly(it)));
  return [...placing(movesAway), last, ...placing(takesNothing), ...placing(() => true)];
}

/** The ways to put some detected updates before deletes, and the others last. */
function placements(scheduled: Write[], early: Write[], late: Write[]): Write[][] {
  const isDelete = ({ kind }: Write) => kind === "delete";
  const insertAt = (writes: Write[], at: number) =>
    writes.slice(0, at).concat(early, writes.slice(at), late);
  const firstDelete = scheduled.findIndex(isDelete);
  const afterAdds = scheduled.findLastIndex(({ kind }) => kind === "add") + 1;
  const beforeDeletes = insertAt(scheduled, firstDelete);
  if (early.length === 0 || afterAdds <= firstDelete) return [beforeDeletes];
  // The new parent may be among the inserts that were scheduled after a delete.
  const others = scheduled.filter((write) => !isDelete(write));
  const afterInserts = [others.concat(early, scheduled.filter(isDelete), late)];
  if (scheduled.findLastIndex(isDelete) >= afterAdds) {
    afterInserts.push(insertAt(scheduled, afterAdds));
  }
  return early.some(({ record }) => record.links) ? afterInserts : [beforeDeletes, ...afterInserts];
}

function keyOf(value: unknown): EntityId | undefined {
  return isId(value) ? idKey(value) : undefined;
}

function editsOf({ snapshot, entity }: EntityRecord) {
  const [before, now] = snapshot?.compare(entity) ?? [{}, {}];
  return Object.keys(before).filter((name) => !matchesCopy(before[name], now[name]))
    .map((name) => ({ name, before: before[name], now: now[name] }));
}
