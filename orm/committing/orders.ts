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
  const freed = new Set(deletes.flatMap(({ record }) => {
    const [row = {}] = record.snapshot?.compare(record.entity) ?? [];
    return Object.entries(row).map(([name, value]) => `${name}=${keyOf(value)}`);
  }));
  const edits = new Map(detected.map((write) => [write, editsOf(write.record)]));
  const movesAway = (write: Write) =>
    write.record.links !== undefined || edits.get(write)!.length === 0 ||
    edits.get(write)!.some(({ name, before }) =>
      isId(before) && (deletedIds.has(idKey(before)) || /_id$|[a-z]I[dD]$/.test(name))
    );
  const takesNothing = (write: Write) =>
    !edits.get(write)!.some(({ name, now }) => isId(now) && freed.has(`${name}=${idKey(now)}`));

  const start = scheduled.indexOf(deletes[0]);
  const [head, tail] = [scheduled.slice(0, start), scheduled.slice(start)];
  const others = tail.filter(({ kind }) => kind !== "delete");
  const end = scheduled.findLastIndex(({ kind }) => kind === "add") + 1;
  const placing = (goesEarly: (write: Write) => boolean): Write[][] => {
    const { early = [], late = [] } = Object.groupBy(
      detected,
      (it) => goesEarly(it) ? "early" : "late",
    );
    if (early.length === 0) return [last];
    const beforeDeletes = head.concat(early, tail, late);
    if (end <= start) return [beforeDeletes];
    // The new parent may be among the inserts that were scheduled after a delete.
    const afterInserts = [head.concat(others, early, deletes, late)];
    if (tail.at(-1)!.kind === "delete") {
      afterInserts.push(scheduled.slice(0, end).concat(early, scheduled.slice(end), late));
    }
    return early.some(({ record }) => record.links)
      ? afterInserts
      : [beforeDeletes, ...afterInserts];
  };
  return [...placing(movesAway), last, ...placing(takesNothing), ...placing(() => true)];
}

function keyOf(value: unknown): EntityId | undefined {
  return isId(value) ? idKey(value) : undefined;
}

function editsOf({ snapshot, entity }: EntityRecord) {
  const [before, now] = snapshot?.compare(entity) ?? [{}, {}];
  return Object.keys(before).filter((name) => !matchesCopy(before[name], now[name]))
    .map((name) => ({ name, before: before[name], now: now[name] }));
}
