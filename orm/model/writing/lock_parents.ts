import type { Key } from "../../tables/keys.ts";
import { hasIds } from "../../tables/look_up.ts";
import { selectRows } from "../../tables/select.ts";
import { compare } from "../../unit_of_work/order.ts";
import type { Write } from "../../unit_of_work/writes.ts";
import type { Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { takenKey } from "./key_order.ts";

/** The stored rows of one table that a commit updates or comes to refer to. */
interface Locks {
  readonly keys: Set<Key>;
  readonly updates: Write[];
}

/**
 * A new reference locks its parent. Where the writes would so take their locks out of order, this
 * takes them all first, by table and key, so that two commits do not wait for each other.
 */
export async function lockParents(context: ModelContext, order: readonly Write[]): Promise<void> {
  const { rowLock, referenceLock } = context.db.dialect;
  // SQLite has one writer. Elsewhere every reference conflicts with an update of a unique value.
  if (!rowLock || !referenceLock && !order.some((write) => takesValue(context, write))) return;
  const { tables, isInOrder } = locksOf(context, order);
  const isMixed = ({ keys, updates }: Locks) => updates.length > 0 && keys.size > updates.length;
  if (!tables.values().some(isMixed) && (isInOrder || !referenceLock)) return;
  for (const [mapping, { keys, updates }] of [...tables].sort(([a], [b]) => a.rank - b.rank)) {
    const [table, lock] = [context.tableOf(mapping), updates.length > 0 || referenceLock];
    const key = table.listOf(table.key);
    const [where, hint] = [hasIds(table, [...keys]), table.engine.keyHint?.(table)];
    if (lock) await selectRows(table, { items: key, hint, where, orderBy: key, lock });
  }
}

function takesValue(context: ModelContext, write: Write): boolean {
  const mapping = write.kind === "update" && context.mappingOf(write.record.entity);
  return !!mapping && mapping.uniqueKeys.some((key) => takenKey(key, write) !== undefined);
}

function locksOf(context: ModelContext, order: readonly Write[]) {
  const tables = new Map<Mapping, Locks>();
  const inserted = new Map<Mapping, Set<Key | undefined>>();
  let [isInOrder, lastRank, lastKey] = [true, -Infinity, 0 as Key];
  const lock = (mapping: Mapping, key: Key | undefined) => {
    if (key === undefined || inserted.get(mapping)?.has(key)) return;
    const locks = tables.getOrInsertComputed(mapping, () => ({ keys: new Set(), updates: [] }));
    if (!locks.keys.has(key)) {
      isInOrder &&= (mapping.rank - lastRank || compare(key, lastKey)) > 0;
      [lastRank, lastKey] = [mapping.rank, key];
      locks.keys.add(key);
    }
    return locks;
  };
  for (const write of order) {
    const mapping = write.kind !== "delete" && context.mappingOf(write.record.entity);
    if (!mapping) continue;
    if (write.kind === "update") lock(mapping, write.record.key)?.updates.push(write);
    else inserted.getOrInsertComputed(mapping, () => new Set()).add(takenKey(mapping.key, write));
    for (const { isToKey, parent, fields } of mapping.foreignKeys) {
      if (isToKey) lock(parent, takenKey(fields, write));
    }
  }
  return { tables, isInOrder };
}
