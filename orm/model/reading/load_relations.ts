import type { CancelOptions, Row } from "../../../databases/driver.ts";
import { type Key, keyOfEntity } from "../../tables/keys.ts";
import { columnsOf } from "../../tables/layout.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { ForeignKey, KeyRelation, Relation } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import {
  type Filter,
  type Held,
  heldBy,
  isPartial,
  isUnedited,
  narrows,
  replaceItems,
  savedOf,
  setFilter,
  setSaved,
  toList,
  without,
} from "../storage/related.ts";
import { entitiesOf } from "./entities.ts";
import type { Includes } from "./includes.ts";
import { Joins } from "./joins.ts";
import { ChildRows, parentRows } from "./related_rows.ts";

/** A guess at the length of a list that has not been read yet. */
const USUAL_LENGTH = 10;

/** The parent for each value of a foreign key. */
type Parents = Map<Key | undefined, object>;

/** Loads and counts relations, with one statement for each that a join has not brought already. */
export class RelationLoader {
  readonly #context: ModelContext;
  readonly #cancel: CancelOptions;
  /** What joins have found for each owner of a `hasOne`. A joined parent is found by its id. */
  #joined: Map<Relation, Map<object, object[]>> | undefined;

  constructor(context: ModelContext, { timeout, signal }: CancelOptions) {
    this.#context = context;
    this.#cancel = { timeout, signal };
  }

  /** Tracks the entities that were joined to some rows, so that `load` need not ask for them. */
  readJoined(joins: Joins, rows: readonly Row[], entities: readonly object[]): void {
    joins.read(this.#context, rows, entities, (relation, owner, related) => {
      if (relation.kind === "belongsTo") return;
      (this.#joined ??= new Map()).getOrInsertComputed(relation, () => new Map())
        .set(owner, toList(related));
    });
  }

  /** The entities must be distinct. */
  load(entities: readonly object[], { loads, counts }: Includes): Promise<unknown> | undefined {
    if (entities.length === 0) return;
    const running: Promise<void>[] = [];
    for (const [relation, nested] of loads) running.push(this.#load(entities, relation, nested));
    for (const [relation, filter] of counts) running.push(this.#count(entities, relation, filter));
    return running.length === 1 ? running[0] : Promise.all(running);
  }

  async #load(owners: readonly object[], relation: Relation, nested: Includes): Promise<void> {
    this.#unloadOnRetry(owners, relation);
    if (relation.kind === "belongsTo") {
      const unknown = this.#withUnknownParents(owners, relation);
      const loaded = unknown.length > 0 ? await this.#selectParents(unknown, relation) : undefined;
      this.#setParents(owners, relation, loaded);
    } else {
      const joined = this.#joined?.get(relation);
      const lists = joined && owners.every((owner) => joined.has(owner))
        ? owners.map((owner) => joined.get(owner)!)
        : await this.#selectChildren(owners, relation, nested);
      this.#setChildren(owners, relation, lists, nested.filter);
    }
    if (nested.loads.size + nested.counts.size === 0) return;
    const related = new Set<object>();
    for (const owner of owners) {
      for (const item of toList(heldBy(owner, relation))) related.add(item);
    }
    await this.load([...related], nested);
  }

  /** A retry forgets the entities that its attempt read, so no relation may keep them. */
  #unloadOnRetry(owners: readonly object[], relation: Relation): void {
    const { db, registry } = this.#context;
    if (!db.currentTransaction()?.beforeRetry) return;
    const unloaded = owners.filter((owner) => heldBy(owner, relation) === undefined);
    registry.onRetry(() => {
      for (const owner of unloaded) {
        const record = registry.find(owner);
        if (!record?.isStored) continue;
        (owner as Row)[relation.name] = undefined;
        setSaved(record, relation, undefined);
      }
    });
  }

  /** Parents that are known already are not read again. */
  #withUnknownParents(children: readonly object[], { foreignKey }: KeyRelation): object[] {
    // This refuses a missing tenant also when no statement is needed.
    this.#context.tenantFor(foreignKey.parent);
    return children.filter((child) => {
      const key = keyOfEntity(foreignKey.fields, child);
      return key !== undefined && !this.#knownParent(foreignKey, key);
    });
  }

  #knownParent({ parent, isToKey }: ForeignKey, key: Key | undefined): object | undefined {
    return isToKey ? this.#context.registry.recordFor(parent.type, key)?.entity : undefined;
  }

  async #selectParents(children: object[], relation: KeyRelation): Promise<Parents> {
    const rows = await parentRows(this.#context, relation, children, this.#cancel);
    const parents = entitiesOf(this.#context, relation.foreignKey.parent, [...rows.values()]);
    return new Map([...rows.keys()].map((key, index) => [key, parents[index]]));
  }

  #setParents(children: readonly object[], relation: KeyRelation, loaded?: Parents): void {
    const { foreignKey, name } = relation;
    const isKept = this.#keeper(relation);
    for (const child of children) {
      if (isKept(child)) continue;
      const record = this.#context.registry.recordOf(child);
      const held = heldBy(child, relation);
      if (!isUnedited(held, savedOf(record, relation)) && (held || record.isStored)) continue;
      const key = keyOfEntity(foreignKey.fields, child);
      const found = loaded?.get(key) ?? this.#knownParent(foreignKey, key) ?? null;
      (child as Row)[name] = found;
      setSaved(record, relation, found);
    }
  }

  #setChildren(owners: readonly object[], relation: Relation, lists: object[][], filter: Filter) {
    const isKept = this.#keeper(relation);
    owners.forEach((owner, index) => {
      const record = this.#context.registry.recordOf(owner);
      if (isKept(owner) && !narrows(filter) && !isPartial(record, relation)) return;
      merge(record, relation, lists[index], filter);
    });
  }

  /** The stored children of each owner. */
  async #selectChildren(owners: readonly object[], relation: Relation, nested: Includes) {
    const context = this.#context;
    const source = new ChildRows(context, relation, nested.filter, this.#cancel);
    const keys = owners.map((owner) => keyOfEntity(source.references, owner));
    // A filter may hold SQL whose names a join would make ambiguous, or rank far more rows.
    const each = narrows(nested.filter) ? Infinity : relation.isList ? USUAL_LENGTH : 1;
    const joins = Joins.for(context.db, nested, owners.length * each, relation);
    const [rows, rowOwners] = await source.select(owners, joins?.clauses(context));
    const children = entitiesOf(context, relation.target, rows);
    if (joins) this.readJoined(joins, rows, children);
    const byOwner = Map.groupBy(children, (_, index) => rowOwners[index]);
    return keys.map((key) => byOwner.get(key) ?? []);
  }

  /** A read beside a running commit cannot see its writes, and must not take them out again. */
  #keeper(relation: Relation): (owner: object) => boolean {
    const isBlind = this.#context.registry.hasUnseenWrites();
    return (owner) => isBlind && heldBy(owner, relation) !== undefined;
  }

  async #count(owners: readonly object[], relation: Relation, filter: Filter): Promise<void> {
    const context = this.#context;
    const property = `${relation.name}Count`;
    if (relation.kind === "belongsTo") {
      const { fields, references, parent } = relation.foreignKey;
      const items = context.tableOf(parent).listOf(columnsOf(references));
      const rows = await parentRows(context, relation, owners, { ...this.#cancel, items });
      for (const it of owners) (it as Row)[property] = Number(rows.has(keyOfEntity(fields, it)));
      return;
    }
    const source = new ChildRows(context, relation, filter, this.#cancel);
    const counts = await source.count(owners);
    for (const owner of owners) {
      (owner as Row)[property] = counts.get(keyOfEntity(source.references, owner)) ?? 0;
    }
  }
}

/** Gives a relation what is stored, and keeps the additions and removals that are not saved. */
function merge(record: EntityRecord, relation: Relation, stored: object[], filter: Filter): void {
  const owner = record.entity as Row;
  const [held, saved] = [heldBy(owner, relation), savedOf(record, relation)];
  const loaded: Held = relation.isList ? stored : stored[0] ?? null;
  // What was assigned without a load might mean to add or to replace, so a commit refuses it.
  const isAssigned = saved === undefined && held !== undefined && record.isStored;
  const hasOthers = () => narrows(filter) || without(toList(loaded), toList(held)).length > 0;
  if (isAssigned && hasOthers()) return;
  setSaved(record, relation, loaded);
  setFilter(record, relation, filter);
  if (relation.isList && Array.isArray(held)) {
    const [added, removed] = [without(held, toList(saved)), without(toList(saved), held)];
    // A removal is still to be saved when a filter leaves its row out.
    if (narrows(filter)) setSaved(record, relation, [...stored, ...without(removed, stored)]);
    replaceItems(held, [...without(stored, removed), ...without(added, stored)]);
  } else if (isUnedited(held, saved)) {
    owner[relation.name] = relation.isList ? stored.slice() : loaded;
  }
}
