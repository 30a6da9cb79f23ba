import type { CancelOptions, Row } from "../../../databases/driver.ts";
import { type Key, keyOfEntity } from "../../tables/keys.ts";
import { columnsOf } from "../../tables/layout.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { KeyRelation, Relation } from "../definition/mapping.ts";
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
import { ChildRows, parentRows } from "./related_rows.ts";

/** Loads and counts relations, with one statement for each. */
export class RelationLoader {
  readonly #context: ModelContext;
  readonly #cancel: CancelOptions;

  constructor(context: ModelContext, { timeout, signal }: CancelOptions) {
    this.#context = context;
    this.#cancel = { timeout, signal };
  }

  /** The entities must be distinct. */
  async load(entities: readonly object[], { loads, counts }: Includes): Promise<void> {
    if (entities.length === 0) return;
    const loading = Array.from(loads, async ([relation, nested]) => {
      await (relation.kind === "belongsTo"
        ? this.#loadParents(entities, relation)
        : this.#loadChildren(entities, relation, nested.filter));
      if (nested.loads.size + nested.counts.size === 0) return;
      const related = new Set(entities.flatMap((entity) => toList(heldBy(entity, relation))));
      await this.load([...related], nested);
    });
    const counting = Array.from(
      counts,
      ([relation, filter]) => this.#count(entities, relation, filter),
    );
    await Promise.all([...loading, ...counting]);
  }

  /** Parents that are known already are not read again. */
  async #loadParents(children: readonly object[], relation: KeyRelation): Promise<void> {
    const context = this.#context;
    const { registry } = context;
    const { fields, parent, isToKey } = relation.foreignKey;
    const known = (key: Key | undefined) =>
      isToKey ? registry.recordFor(parent.type, key)?.entity : undefined;
    const keys = children.map((child) => keyOfEntity(fields, child));
    const unknown = children.filter((_, index) => !known(keys[index]));
    const rows = await parentRows(context, relation, unknown, this.#cancel);
    const parents = entitiesOf(context, parent, [...rows.values()]);
    const loaded = new Map([...rows.keys()].map((key, index) => [key, parents[index]]));
    const isKept = this.#keeper(relation);
    children.forEach((child, index) => {
      if (isKept(child)) return;
      const record = registry.recordOf(child);
      const held = heldBy(child, relation);
      if (!isUnedited(held, savedOf(record, relation)) && (held || record.isStored)) return;
      const found = loaded.get(keys[index]) ?? known(keys[index]) ?? null;
      (child as Row)[relation.name] = found;
      setSaved(record, relation, found);
    });
  }

  async #loadChildren(
    owners: readonly object[],
    relation: Relation,
    filter: Filter,
  ): Promise<void> {
    const source = new ChildRows(this.#context, relation, filter, this.#cancel);
    const keys = owners.map((owner) => keyOfEntity(source.references, owner));
    const [rows, rowOwners] = await source.select(owners);
    const children = entitiesOf(this.#context, relation.target, rows);
    const byOwner = Map.groupBy(children, (_, index) => rowOwners[index]);
    const isKept = this.#keeper(relation);
    owners.forEach((owner, index) => {
      const record = this.#context.registry.recordOf(owner);
      if (isKept(owner) && !narrows(filter) && !isPartial(record, relation)) return;
      merge(record, relation, byOwner.get(keys[index]) ?? [], filter);
    });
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
