import { describe } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import type { ForeignKey } from "../definition/mapping.ts";
import { isBlank } from "../storage/keys.ts";
import type { Need, Task } from "./dependencies.ts";

/** A foreign key that is NULL for a part of the commit, which breaks a cycle. */
export interface Cut {
  readonly child: Task;
  readonly parent: Task;
  readonly key: ForeignKey;
}

/** Where a task stands. Lower groups go first, and within one the greater heights. */
interface Place {
  readonly task: Task;
  group: number;
  height: number;
}

/** More than any model has tables. */
const RANKS = 2 ** 12;

/**
 * Orders tasks into steps, each of which can go in one batch. The given order is kept, except that
 * neighbouring inserts or deletes are sorted by table, and a task that is needed earlier moves up.
 */
export function toSteps(tasks: Task[]): { steps: Task[][]; cuts: Cut[] } {
  numberGroups(tasks);
  const cuts: Cut[] = [];
  if (tasks.every(({ group, needs }) => needs.every(({ task }) => task.group < group))) {
    const groups = [...Map.groupBy(tasks, ({ group }) => group).values()];
    return { steps: groups.sort(([a], [b]) => a.group - b.group), cuts };
  }
  const places = new Map(tasks.map((task) => [task, { task, group: task.group, height: 0 }]));
  // A task's place is final before that of the tasks it needs.
  for (const task of neededFirst(tasks, cuts).reverse()) {
    const { group, height } = places.get(task)!;
    for (const need of task.needs) {
      const place = places.get(need.task)!;
      if (place.group > group) Object.assign(place, { group, height: height + 1 });
      else if (place.group === group) place.height = Math.max(place.height, height + 1);
    }
  }
  const compare = (a: Place, b: Place) =>
    a.group - b.group || b.height - a.height || a.task.group - b.task.group;
  const steps: Task[][] = [];
  [...places.values()].sort(compare).forEach((place, index, sorted) => {
    if (index === 0 || compare(sorted[index - 1], place) !== 0) steps.push([]);
    steps.at(-1)!.push(place.task);
  });
  return { steps, cuts };
}

function numberGroups(tasks: Task[]): void {
  let run = 0;
  let previous: string | undefined;
  for (const task of tasks) {
    const kind = task.mapping && task.write.kind;
    if (kind !== previous) run++;
    previous = kind;
    const rank = kind === "add" ? task.mapping!.rank : kind === "delete" ? -task.mapping!.rank : 0;
    task.group = run * RANKS * 2 + rank;
  }
}

/** A depth-first search that removes a need from each cycle. It has its own stack, for long chains. */
function neededFirst(tasks: Task[], cuts: Cut[]): Task[] {
  const done = new Set<Task>();
  /** The tasks on the stack, each with the position of the need that it is waiting for. */
  const waiting = new Map<Task, number>();
  const stack: Task[] = [];
  for (const start of tasks) {
    if (start.needs.length > 0 && !done.has(start)) stack.push(start);
    while (stack.length > 0) {
      const task = stack.at(-1)!;
      const position = waiting.getOrInsert(task, 0);
      const next = task.needs[position]?.task;
      if (!next) {
        waiting.delete(stack.pop()!);
        done.add(task);
      } else if (next.needs.length === 0 && !waiting.has(next) || done.has(next)) {
        waiting.set(task, position + 1);
      } else if (!waiting.has(next)) stack.push(next);
      else {
        const cycle = stack.slice(stack.lastIndexOf(next));
        const freed = breakCycle(cycle.map((it) => [it, it.needs[waiting.get(it)!]]), cuts);
        while (stack.at(-1) !== freed) waiting.delete(stack.pop()!);
      }
    }
  }
  return [...done];
}

/** Removes one need of a cycle, and gives the task that had it. */
function breakCycle(cycle: [Task, Need][], cuts: Cut[]): Task {
  const lacksKey = ([{ write }, { task, key }]: [Task, Need]) =>
    write.kind !== "delete" &&
    !!key?.references.some((field) => isBlank(field.get(task.write.record.entity)));
  const canCut = ([{ write }, { task, key }]: [Task, Need]) =>
    !!key?.isNullable && write.kind !== "update" && task.write.kind === write.kind;
  const knowsItsOwnKey = cycle.length === 1 && cycle[0][0].write.kind !== "delete" &&
    !lacksKey(cycle[0]);
  const cut = knowsItsOwnKey ? undefined : cycle.findLast(canCut);
  // Without a nullable key the database decides, as its constraints may be deferred.
  const link = cut ?? cycle.findLast((link) => !lacksKey(link));
  if (!link) {
    const names = cycle.map(([{ write }]) => describe(write.record.entity)).join(" and ");
    throw new OrmException(
      `Cannot add ${names}: each needs another's key first, and no foreign key among them is nullable`,
    );
  }
  const [task, need] = link;
  task.needs = task.needs.filter((other) => other !== need);
  const [child, parent] = task.write.kind === "add" ? [task, need.task] : [need.task, task];
  if (cut) cuts.push({ child, parent, key: need.key! });
  return task;
}
