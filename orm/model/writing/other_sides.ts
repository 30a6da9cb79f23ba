import type { Row } from "../../../databases/driver.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { Write } from "../../unit_of_work/writes.ts";
import type { ForeignKey, Join, Mapping, Relation } from "../definition/mapping.ts";
import { type Key, keyOfEntity } from "../../tables/keys.ts";
import type { ModelContext } from "../storage/model_context.ts";
import {
  type Held,
  heldBy,
  isPartial,
  replaceItems,
  savedOf,
  toList,
  without,
} from "../storage/related.ts";
import { formerKey } from "./key_order.ts";
import { type JoinPairs, markSaved, type Pair, type RelationChanges } from "./relation_changes.ts";

/** All that a commit did to rows. */
interface Outcome {
  readonly writes: Write[];
  readonly changes?: RelationChanges;
  readonly unlinked: JoinPairs;
  readonly linked: JoinPairs;
  /** The entities that the database deleted, or whose foreign keys it may have changed. */
  readonly cascaded: EntityRecord[];
}

/** After the writes, brings the loaded relations in line with what was changed by another way. */
export function updateOtherSides(context: ModelContext, journal: Journal, outcome: Outcome): void {
  const sides = new OtherSides(context, journal);
  for (const [join, pairs] of outcome.unlinked) sides.linked(join, pairs, false);
  for (const [join, pairs] of outcome.linked) sides.linked(join, pairs, true);
  for (const write of outcome.writes) {
    const { record, kind } = write;
    const mapping = context.mappingOf(record.entity);
    const time = mapping?.softDelete;
    const isHidden = !!time?.get(record.entity);
    const isRestored = time && !isHidden && !!write.stored?.[time.column];
    if (record.isDeleted || isHidden && !write.stored?.[time!.column]) {
      sides.deleted.add(record.entity);
    }
    if (mapping && kind !== "update") sides.joinRow(mapping, record);
    for (const key of record.isStored && mapping?.foreignKeys || []) {
      const isSame = formerKey(key.fields, write) === keyOfEntity(key.fields, record.entity);
      if (key.relations.length === 0 || isSame && !isRestored) continue;
      sides.moved(record, key, kind === "add", outcome.changes?.moveOf(record, key)?.parent);
    }
  }
  for (const record of outcome.cascaded) {
    if (record.isDeleted) sides.deleted.add(record.entity);
    for (const key of record.isStored ? context.mappingOf(record.entity)!.foreignKeys : []) {
      if (keyOfEntity(key.fields, record.entity) === undefined) sides.moved(record, key, false);
    }
  }
  sides.apply();
}

/** Collects the changes first, so that a long list is copied once and not for each child. */
class OtherSides {
  readonly deleted = new Set<object>();
  readonly #context: ModelContext;
  readonly #journal: Journal;
  /** For the stored children that have moved, the parent that they have now. */
  readonly #parents = new Map<Relation, Map<object, EntityRecord | undefined>>();
  readonly #pending = new Map<Relation, Map<EntityRecord, [added: object[], removed: object[]]>>();
  /** For the keys that are not to an id, the tracked parents. */
  readonly #indexes = new Map<ForeignKey, Map<Key | undefined, EntityRecord[]>>();

  constructor(context: ModelContext, journal: Journal) {
    this.#context = context;
    this.#journal = journal;
  }

  moved(child: EntityRecord, key: ForeignKey, isNew: boolean, given?: EntityRecord | null): void {
    const { entity } = child;
    const parent = given ?? this.#parentOf(key, entity);
    for (const relation of key.relations) {
      if (relation.kind !== "belongsTo") {
        this.#note(parent, relation, entity, true);
        if (!isNew) {
          this.#parents.getOrInsertComputed(relation, () => new Map()).set(entity, parent);
        }
      } else if (isLoaded(child, relation)) {
        // A parent that is not tracked leaves the relation not loaded.
        const value = keyOfEntity(key.fields, entity) === undefined ? null : parent?.entity;
        if (savedOf(child, relation) !== value) this.#replaceOne(child, relation, value);
      }
    }
  }

  linked(join: Join, pairs: Pair[], isAttached: boolean): void {
    const { registry } = this.#context;
    for (const relation of join.relations) {
      const { side } = relation;
      for (const pair of pairs) {
        this.#note(registry.find(pair[side]), relation, pair[1 - side], isAttached);
      }
    }
  }

  /** An entity was inserted or deleted, and may be a row of a join table. */
  joinRow(mapping: Mapping, { entity, isStored }: EntityRecord): void {
    for (const join of mapping.joins) {
      const pair = join.ends.map(({ columns }) => {
        const key = mapping.foreignKeys.find(({ fields }) =>
          fields[0].column === columns[0] && fields.at(-1)!.column === columns.at(-1)
        );
        return key && this.#parentOf(key, entity)?.entity;
      });
      if (pair[0] && pair[1]) this.linked(join, [[pair[0], pair[1]]], isStored);
    }
  }

  apply(): void {
    if (this.deleted.size + this.#parents.size > 0) this.#noteDepartures();
    for (const [relation, owners] of this.#pending) {
      for (const [owner, [added, removed]] of owners) this.#amend(owner, relation, added, removed);
    }
  }

  /** Looks in the lists themselves, since a child may spell its old parent's key in another way. */
  #noteDepartures(): void {
    for (const owner of this.#context.registry.records.values()) {
      const relations = owner.related && this.#context.mappingOf(owner.entity)?.relations;
      for (const relation of relations ?? []) {
        const parents = this.#parents.get(relation);
        for (const item of relation.kind === "belongsTo" ? [] : toList(savedOf(owner, relation))) {
          const hasLeft = this.deleted.has(item) ||
            parents?.has(item) && parents.get(item) !== owner;
          if (hasLeft) this.#note(owner, relation, item, false);
        }
      }
    }
  }

  #note(owner: EntityRecord | undefined, relation: Relation, item: object, isAdded: boolean): void {
    if (!owner || !isLoaded(owner, relation)) return;
    // Only the database knows whether an entity passes a list's filter.
    if (isAdded && (isPartial(owner, relation) || relation.target.softDelete?.get(item))) return;
    this.#pending.getOrInsertComputed(relation, () => new Map())
      .getOrInsertComputed(owner, () => [[], []])[isAdded ? 0 : 1].push(item);
  }

  #parentOf(key: ForeignKey, child: object): EntityRecord | undefined {
    const context = this.#context;
    const value = keyOfEntity(key.fields, child);
    if (key.isToKey || value === undefined) {
      return context.registry.recordFor(key.parent.type, value);
    }
    const index = this.#indexes.getOrInsertComputed(key, () => {
      const parents = context.registry.records.values()
        .filter(({ entity, isStored }) => isStored && context.mappingOf(entity) === key.parent);
      return Map.groupBy(parents, ({ entity }) => keyOfEntity(key.references, entity));
    });
    return index.get(value)?.[0];
  }

  /** Changes a relation to one entity, without making that an edit. */
  #replaceOne(record: EntityRecord, relation: Relation, value: Held): void {
    const entity = record.entity as Row;
    const { name } = relation;
    const before = savedOf(record, relation);
    markSaved(this.#journal, record, relation, value);
    if (entity[name] !== before) return;
    entity[name] = value;
    this.#journal.onUndo(() => entity[name] === value && (entity[name] = before));
  }

  /** Adds to and removes from a loaded relation, without making that an edit. */
  #amend(record: EntityRecord, relation: Relation, adding: object[], removing: object[]): void {
    const saved = toList(savedOf(record, relation));
    const kept = without(saved, removing);
    const added = without(adding, saved);
    if (added.length === 0 && kept.length === saved.length) return;
    if (!relation.isList) return this.#replaceOne(record, relation, kept[0] ?? added[0] ?? null);
    const list = heldBy(record.entity, relation) as object[];
    const before = list.slice();
    const after = [...without(before, removing), ...without(added, before)];
    markSaved(this.#journal, record, relation, [...kept, ...added]);
    replaceItems(list, after);
    this.#journal.onUndo(() => {
      const [addedSince, removedSince] = [without(list, after), without(after, list)];
      replaceItems(list, [...without(before, removedSince), ...without(addedSince, before)]);
    });
  }
}

function isLoaded(record: EntityRecord, relation: Relation): boolean {
  const held = heldBy(record.entity, relation);
  return savedOf(record, relation) !== undefined &&
    (relation.isList ? Array.isArray(held) : held !== undefined);
}
