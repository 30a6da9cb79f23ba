import { folded } from "../../ids/id_spelling.ts";
import type { Row } from "../../../databases/driver.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import { inFixedOrder } from "../../unit_of_work/fixed_order.ts";
import { inLockOrder, withNeedsFirst } from "../../unit_of_work/order.ts";
import type { Need, Write } from "../../unit_of_work/writes.ts";
import type { Field, ForeignKey, Mapping } from "../definition/mapping.ts";
import { isBlank, type Key, keyOfEntity, keyOfRow } from "../../tables/keys.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { clearableFields } from "./foreign_keys.ts";
import type { RelationChanges } from "./relation_changes.ts";

/** A commit's writes. Those of entities that are in no model have no mapping. */
export type WritesByTable = ReadonlyMap<Mapping | undefined, Write[]>;

/** A child's foreign key that is NULL for a part of the commit, which breaks a cycle. */
export interface Cut {
  readonly key: ForeignKey;
  readonly parent: object;
}

interface KeyNeed extends Need {
  /** The key that must be cut if this need gives way. */
  readonly cut?: ForeignKey;
}

/**
 * The strengths of needs. In a cycle a key that may be NULL gives way first. Past that the database
 * decides, as its constraints may be deferred; if they are not, it names the unique value at stake.
 */
const [NULLABLE_KEY, UNIQUE_VALUE, KNOWN_KEY, UNKNOWN_KEY] = [0, 1, 2, Infinity];

/** Orders the writes by the foreign keys and the unique keys, and otherwise as they were asked for. */
export function inKeyOrder(
  context: ModelContext,
  writes: Write[],
  tables: WritesByTable,
  changes: RelationChanges,
): { order: Write[]; cuts: Map<Write, Cut[]> } {
  const mappingOf = ({ record }: Write) => context.mappingOf(record.entity);
  for (const [mapping, own] of tables) {
    if (!mapping) continue;
    context.mapperOf(mapping);
    for (const key of mapping.foreignKeys) {
      const parents = tables.get(key.parent);
      if (parents) addKeyNeeds(key, own, parents, changes);
    }
    // An insert gives up no value.
    const mayClash = own.length > 1 && own.some(({ kind }) => kind !== "add");
    if (mayClash) { for (const fields of mapping.uniqueKeys) addUniqueNeeds(fields, own); }
  }
  const asked = tables.has(undefined) ? inFixedOrder(writes, context.registry) : writes;
  const areAlike = (a: Write, b: Write) =>
    a.kind === b.kind && !!mappingOf(a) && mappingOf(a) === mappingOf(b);
  const cuts = new Map<Write, Cut[]>();
  const order = withNeedsFirst(preferred(asked, mappingOf), areAlike, (write, need: KeyNeed) => {
    const [child, parent] = write.kind === "add" ? [write, need.write] : [need.write, write];
    if (need.cut) cuts.getOrInsert(child, []).push({ key: need.cut, parent: parent.record.entity });
  });
  return { order, cuts };
}

/**
 * Neighbouring inserts go parents first, and deletes children first. The detected updates come last,
 * or before the first write to their children, so that parents are always locked before children,
 * or before a delete whose cascade may reach them.
 */
function preferred(writes: Write[], mappingOf: (write: Write) => Mapping | undefined): Write[] {
  const isUpdate = (write: Write) => write.isDetected && !!mappingOf(write);
  const rankOf = (write: Write) => mappingOf(write)?.rank ?? 0;
  const updates = inLockOrder(writes.filter(isUpdate), rankOf);
  const runs: Write[][] = [];
  const kindOf = (write?: Write) => write && mappingOf(write) && write.kind;
  writes.forEach((write, index) => {
    if (index === 0 || kindOf(write) !== kindOf(writes[index - 1])) runs.push([]);
    runs.at(-1)!.push(write);
  });
  const sorted = runs.flatMap((run) => {
    const direction = { add: 1, update: 0, delete: -1 }[kindOf(run[0]) ?? "update"];
    return run.sort((a, b) => direction * (rankOf(a) - rankOf(b)));
  });

  const updated = [...new Set(updates.map((write) => mappingOf(write)!))];
  const mustFollow = (write: Write) => {
    const mapping = mappingOf(write);
    return write.isDetected ||
      updated.some((other) =>
        mapping?.foreignKeys.some(({ parent }) => parent === other) ||
        write.kind === "delete" && mapping?.dependents.has(other)
      );
  };
  const rest = updates.length > 0 ? sorted.splice(sorted.findIndex(mustFollow)) : [];
  return sorted.concat(updates, rest.filter((write) => !isUpdate(write)));
}

/** A row is written after the new row that it refers to, and before the deleted one that it did. */
function addKeyNeeds(
  key: ForeignKey,
  children: Write[],
  parents: Write[],
  changes: RelationChanges,
): void {
  const { fields, references } = key;
  const inserts = new Map<EntityRecord, Write[]>();
  for (const parent of parents) if (parent.kind === "add") inserts.set(parent.record, [parent]);
  const takers = byKey(parents, (parent) => takenKey(references, parent));
  const deletes = byKey(
    parents,
    (it) => it.kind === "delete" ? formerKey(references, it) : undefined,
  );
  const canCut = clearableFields(key).length > 0;
  const need = (write: Write, first: Write, strength: number): void => {
    const isCut = canCut && write.kind === first.kind && write.kind !== "update";
    const made: KeyNeed = isCut
      ? { write: first, strength: NULLABLE_KEY, cut: key }
      : { write: first, strength };
    write.needs.push(made);
  };
  for (const child of children) {
    const taken = takenKey(fields, child);
    const move = child.kind === "delete" ? undefined : changes.moveOf(child.record, key);
    for (const parent of move?.parent ? inserts.get(move.parent) ?? [] : takers(taken)) {
      const isKnown = !references.some((field) => isBlank(field.get(parent.record.entity)));
      if (parent !== child || !isKnown) need(child, parent, isKnown ? KNOWN_KEY : UNKNOWN_KEY);
    }
    // MySQL cannot delete a row that refers to itself, so that is a cycle too.
    for (const parent of deletes(formerKey(fields, child))) {
      need(parent, child, key.onDelete === "set null" ? NULLABLE_KEY : KNOWN_KEY);
    }
    // Ahead of the delete, a cascade would undo a move to this parent in silence.
    for (const parent of child.isDetected ? deletes(taken) : []) need(child, parent, UNIQUE_VALUE);
  }
}

/** A unique value is taken after the row that had it has given it up. */
function addUniqueNeeds(fields: readonly Field[], writes: Write[]): void {
  const givers = byKey(writes, (write) => {
    const key = formerKey(fields, write);
    return write.kind === "delete" || key !== keyOfEntity(fields, write.record.entity)
      ? key
      : undefined;
  });
  for (const taker of writes) {
    for (const write of givers(takenKey(fields, taker))) {
      if (write !== taker) taker.needs.push({ write, strength: UNIQUE_VALUE });
    }
  }
}

/** Finds writes by a key or, failing that, by one that a collation may take for the same. */
function byKey(
  writes: Write[],
  keyOf: (write: Write) => Key | undefined,
): (key: Key | undefined) => Write[] {
  const exact = new Map<Key | undefined, Write[]>();
  for (const write of writes) {
    const key = keyOf(write);
    if (key !== undefined) exact.get(key)?.push(write) ?? exact.set(key, [write]);
  }
  let spellings: Map<string, (Key | undefined)[]> | undefined;
  return (key) => {
    if (exact.size === 0 || typeof key !== "string" || exact.has(key)) return exact.get(key) ?? [];
    spellings ??= Map.groupBy(exact.keys(), (it) => folded(it!));
    return spellings.get(folded(key))?.flatMap((it) => exact.get(it)!) ?? [];
  };
}

/** The key that some columns had before the commit. An untracked entity stands for its own row. */
export function formerKey(fields: readonly Field[], write: Write): Key | undefined {
  if (write.kind === "add") return undefined;
  const stored: Row | undefined = write.stored;
  return stored ? keyOfRow(fields, stored) : keyOfEntity(fields, write.record.entity);
}

/** The key that a write puts into some columns, unless the row has it already. */
export function takenKey(fields: readonly Field[], write: Write): Key | undefined {
  if (write.kind === "delete") return undefined;
  const key = keyOfEntity(fields, write.record.entity);
  return write.stored && keyOfRow(fields, write.stored) === key ? undefined : key;
}
