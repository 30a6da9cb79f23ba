/** The order of a commit's writes: a preferred order, changed where one write needs another first. */
import { describe } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import type { Need, Write } from "./writes.ts";

/** Where a write stands. Lower groups go first, and within one the greater heights. */
interface Place {
  readonly write: Write;
  group: number;
  height: number;
}

/** Sorts updates by table and id, so that two commits lock the same rows in the same order. */
export function inLockOrder(updates: Write[], tableOf: (write: Write) => string | number): Write[] {
  const byId = (a: Write, b: Write) => compare(a.record.key ?? "", b.record.key ?? "");
  return [...Map.groupBy(updates, tableOf)].sort(([a], [b]) => compare(a, b))
    .flatMap(([, own]) => own.sort(byId));
}

/** The order in which rows are locked, by their keys. */
export function compare(a: string | number, b: string | number): number {
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Makes each child need the insert of its aggregate roots. */
export function addRootNeeds(writes: Write[]): void {
  const children = writes.filter(({ kind, record }) => kind !== "delete" && record.roots);
  if (children.length === 0) return;
  const inserts = Map.groupBy(writes, ({ kind, record }) => kind === "add" && record.entity);
  for (const { needs, record } of children) {
    for (const { root } of record.roots!) {
      for (const write of inserts.get(root) ?? []) needs.push({ write, strength: 0 });
    }
  }
}

/**
 * Moves each write that another needs up to just before it. Neighbours for which `areAlike` holds
 * may also change places, so that they go in few batches. `onDrop` hears of each need that gave way.
 */
export function withNeedsFirst(
  writes: Write[],
  areAlike: (a: Write, b: Write) => boolean = () => false,
  onDrop?: (write: Write, need: Need) => void,
): Write[] {
  const needy = writes.filter(({ needs }) => needs.length > 0);
  if (needy.length === 0) return writes;
  let count = 0;
  const places = new Map(writes.map((write, index): [Write, Place] => {
    const group = index > 0 && areAlike(writes[index - 1], write) ? count : ++count;
    return [write, { write, group, height: 0 }];
  }));
  const groupOf = (write: Write) => places.get(write)!.group;
  const isMet = (write: Write) => write.needs.every((it) => groupOf(it.write) < groupOf(write));
  if (needy.every(isMet)) return writes;

  // A write's place is final before that of the writes it needs.
  for (const write of withoutCycles(needy, onDrop).reverse()) {
    const { group, height } = places.get(write)!;
    for (const need of write.needs) {
      const place = places.get(need.write)!;
      if (place.group > group) Object.assign(place, { group, height: height + 1 });
      else if (place.group === group) place.height = Math.max(place.height, height + 1);
    }
  }
  return [...places.values()].sort((a, b) => a.group - b.group || b.height - a.height)
    .map(({ write }) => write);
}

/** Drops the weakest needs of each cycle until none is left. Gives each write after those it needs. */
function withoutCycles(writes: Write[], onDrop?: (write: Write, need: Need) => void): Write[] {
  while (true) {
    const knots = knotsOf(writes);
    const cycles = knots.filter(([first, second]) =>
      second || first.needs.some(({ write }) => write === first)
    );
    if (cycles.length === 0) return knots.flat();
    for (const cycle of cycles) {
      const members = new Set(cycle);
      const weakest = cycle.flatMap(({ needs }) => needs).filter((it) => members.has(it.write))
        .reduce((least, { strength }) => Math.min(least, strength), Infinity);
      if (weakest === Infinity) throw cycleError(cycle);
      const givesWay = (need: Need) => need.strength === weakest && members.has(need.write);
      for (const write of cycle) {
        for (const need of write.needs.filter(givesWay)) onDrop?.(write, need);
        write.needs = write.needs.filter((need) => !givesWay(need));
      }
    }
  }
}

/**
 * Groups the writes that need each other, directly or not, each group after those that it needs.
 * This is the path-based search for strong components, with a stack of its own for long chains.
 */
function knotsOf(writes: Write[]): Write[][] {
  const knots: Write[][] = [];
  /** The writes that were reached and are in no knot yet, and where each possible knot starts. */
  const [open, starts]: [Write[], number[]] = [[], []];
  /** Each write's position in `open`, or -1 once it is in a knot. */
  const positions = new Map<Write, number>();
  const path: { write: Write; next: number }[] = [];
  const enter = (write: Write) => {
    positions.set(write, open.length);
    starts.push(open.length);
    open.push(write);
    path.push({ write, next: 0 });
  };
  for (const first of writes) {
    if (!positions.has(first)) enter(first);
    while (path.length > 0) {
      const step = path.at(-1)!;
      const needed = step.write.needs[step.next++]?.write;
      const position = positions.get(needed ?? step.write);
      if (position === undefined) enter(needed);
      else if (needed) {
        while (position >= 0 && starts.at(-1)! > position) starts.pop();
      } else {
        path.pop();
        if (starts.at(-1) !== position) continue;
        knots.push(open.splice(starts.pop()!));
        for (const write of knots.at(-1)!) positions.set(write, -1);
      }
    }
  }
  return knots;
}

function cycleError(cycle: Write[]): OrmException {
  const names = [...new Set(cycle.map(({ record }) => describe(record.entity)))].join(" and ");
  return new OrmException(
    `Cannot add ${names}: each needs another's key first, and no foreign key among them is nullable`,
  );
}
