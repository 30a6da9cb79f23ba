import {
  ForeignKeyViolationException,
  UniqueViolationException,
} from "../../databases/database_exception.ts";
import { classOf } from "../entity.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import { UndoneWriteException } from "./early_writes.ts";
import type { Parts } from "./parts.ts";
import { DeletedRows, editsOf } from "./references.ts";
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
  // `planWrites` puts the detected updates after the scheduled writes.
  const firstDetected = writes.findIndex(({ detected }) => detected);
  if (firstDetected < 0 || firstDetected === 0 && areInOrder(writes)) return yield writes;
  const scheduled = writes.slice(0, firstDetected);
  const detected = sorted(writes.slice(firstDetected), parts);
  const given: Write[][] = [];
  for (const order of [...aroundDeletes(scheduled, detected, parts), writes]) {
    if (given.some((other) => other.every((write, index) => write === order[index]))) continue;
    given.push(order);
    yield order;
  }
}

/** Whether an error is of a kind that the order of writes can cause. */
export function dependsOnOrder(error: unknown): boolean {
  return error instanceof UniqueViolationException ||
    error instanceof ForeignKeyViolationException || error instanceof StaleEntityException ||
    error instanceof UndoneWriteException;
}

/** Whether `other` could avoid such an error, which `order` met in its writes `failed`. */
export function couldAvoid(
  error: unknown,
  order: Write[],
  failed: readonly Write[],
  other: Write[],
): boolean {
  const last = order.indexOf(failed.at(-1)!);
  const sent = last < 0 ? order : order.slice(0, last + 1);
  if (sent.every((write, index) => write === other[index])) return false;
  if (!(error instanceof StaleEntityException)) return true;
  // A commit makes its own entity stale only through a cascade, or a trigger on another table.
  const type = classOf(error.entity);
  return sent.some(({ kind, record: { entity } }) =>
    entity !== error.entity && (kind === "delete" || classOf(entity) !== type)
  );
}

function sorted(writes: Write[], { tracking }: Parts): Write[] {
  const tableOf = ({ record: { entity } }: Write) =>
    tracking.keyOf(entity)?.table ?? classOf(entity).name;
  return [...Map.groupBy(writes, tableOf)].sort(([a], [b]) => compare(a, b))
    .flatMap(([, group]) => group.sort(byId));
}

/** Whether the writes are of one class and in order of id, as they are after a plain load. */
function areInOrder(writes: Write[]): boolean {
  const type = classOf(writes[0].record.entity);
  for (let index = 1; index < writes.length; index++) {
    const write = writes[index];
    if (classOf(write.record.entity) !== type || byId(writes[index - 1], write) > 0) return false;
  }
  return true;
}

function byId({ record: { key: a = "" } }: Write, { record: { key: b = "" } }: Write): number {
  return typeof a === typeof b ? compare(a, b) : compare(typeof a, typeof b);
}

function compare<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

function aroundDeletes(scheduled: Write[], detected: Write[], parts: Parts): Write[][] {
  const last = scheduled.concat(detected);
  const deletes = scheduled.filter(({ kind }) => kind === "delete");
  if (deletes.length === 0 || detected.length === 0) return [last];
  const deleted = new DeletedRows(deletes, parts);
  const edits = new Map(detected.map((write) => [write, editsOf(write.record)]));
  // An edit that cannot be seen yet, such as that of an aggregate callback, may be a move too.
  const movesAway = (write: Write) =>
    write.record.links !== undefined || edits.get(write)!.length === 0 ||
    edits.get(write)!.some(({ name, before }) => deleted.mayBeReferredToBy(name, before));
  const takesNothing = (write: Write) =>
    !edits.get(write)!.some(({ name, now }) => deleted.haveCell(name, now));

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
