import type { Row } from "../../../databases/driver.ts";
import type { Write } from "../../committing/schedule.ts";
import type { EntityRecord } from "../../identity_map.ts";
import type { Field, ForeignKey, Mapping } from "../definition/mapping.ts";
import type { Session } from "../session.ts";
import { type Key, keyOfEntity, keyOfRow } from "../storage/keys.ts";
import type { Changes } from "./changes.ts";

/** A write, and the writes that must come before it. */
export interface Task {
  readonly write: Write;
  /** Absent for an entity with a hand-written mapper. */
  readonly mapping: Mapping | undefined;
  /** The row before the commit, for an update or a delete. */
  readonly stored: Row | undefined;
  needs: readonly Need[];
  /** Its place in the order if nothing needs it earlier. Tasks of one group can share a batch. */
  group: number;
}

export interface Need {
  readonly task: Task;
  /** The foreign key that is the reason, if one is. */
  readonly key?: ForeignKey;
}

const NO_NEEDS: readonly Need[] = [];

/** Nearly every task has one need or none, and `push` would reserve room for 17. */
function addNeed(task: Task, need: Need): void {
  if (task.needs === NO_NEEDS) task.needs = [need];
  else (task.needs as Need[]).push(need);
}

export function toTasks(session: Session, changes: Changes, writes: readonly Write[]): Task[] {
  const tasks = writes.map((write): Task => {
    const { entity, snapshot } = write.record;
    const mapping = session.mappingOf(entity);
    if (mapping) session.mapperOf(mapping);
    const stored = write.kind === "add"
      ? undefined
      : snapshot?.storedRow() ?? mapping?.toRow(entity);
    return { write, mapping, stored, needs: NO_NEEDS, group: 0 };
  });
  const inserts = new Map<EntityRecord | undefined, Task>();
  for (const task of tasks) if (task.write.kind === "add") inserts.set(task.write.record, task);
  const tables = Map.groupBy(tasks, ({ mapping }) => mapping);
  for (const [mapping, own] of tables) {
    for (const key of mapping?.foreignKeys ?? []) {
      const parents = tables.get(key.parent);
      if (!parents) continue;
      afterTheirParents(key, own, parents, inserts, changes);
      beforeTheirParents(key, own, parents);
    }
    if (own.length > 1) {
      for (const fields of mapping?.uniqueKeys ?? []) afterFreeing(fields, own);
    }
  }
  for (const child of tasks.filter(({ write }) => write.record.links)) {
    for (const { root } of child.write.record.links!) {
      const task = inserts.get(session.identities.find(root));
      if (task) addNeed(child, { task });
    }
  }
  return tasks;
}

function byKey(tasks: Task[], keyOf: (task: Task) => Key | undefined | false): Map<unknown, Task> {
  const found = new Map<unknown, Task>();
  for (const task of tasks) {
    const key = keyOf(task);
    if (key !== undefined && key !== false) found.set(key, task);
  }
  return found;
}

/** The key that a write puts into some columns, unless the row has it already. */
function takenKey(fields: readonly Field[], { write, stored }: Task): Key | undefined {
  const key = write.kind === "delete" ? undefined : keyOfEntity(fields, write.record.entity);
  return stored && keyOfRow(fields, stored) === key ? undefined : key;
}

/** A row that refers to a new row is written after it. */
function afterTheirParents(
  key: ForeignKey,
  children: Task[],
  parents: Task[],
  inserts: Map<EntityRecord | undefined, Task>,
  changes: Changes,
): void {
  const byValue = byKey(parents, (parent) => takenKey(key.references, parent));
  for (const child of children) {
    if (child.write.kind === "delete") continue;
    const move = changes.moveOf(child.write.record, key);
    const task = move?.parent ? inserts.get(move.parent) : byValue.get(takenKey(key.fields, child));
    if (task) addNeed(child, { task, key });
  }
}

/** A row is deleted after the writes to the rows that referred to it. */
function beforeTheirParents(key: ForeignKey, children: Task[], parents: Task[]): void {
  const deletes = byKey(
    parents,
    (it) => it.write.kind === "delete" && keyOfRow(key.references, it.stored!),
  );
  for (const task of deletes.size > 0 ? children : []) {
    const parent = task.stored && deletes.get(keyOfRow(key.fields, task.stored));
    // MySQL cannot delete a row that refers to itself, so that is a cycle too.
    if (parent) addNeed(parent, { task, key });
  }
}

/** A unique value is taken after the row that had it has given it up. */
function afterFreeing(fields: readonly Field[], tasks: Task[]): void {
  const freed = byKey(tasks, ({ write, stored }) => {
    const key = stored && keyOfRow(fields, stored);
    return key !== undefined &&
      (write.kind === "delete" || key !== keyOfEntity(fields, write.record.entity)) && key;
  });
  for (const taker of freed.size > 0 ? tasks : []) {
    const task = freed.get(takenKey(fields, taker));
    if (task) addNeed(taker, { task });
  }
}
