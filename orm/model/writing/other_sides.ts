import type { EntityRecord } from "../../identity_map.ts";
import type { ForeignKey, Join, Mapping, Relation } from "../definition/mapping.ts";
import { heldBy, savedOf, type Session, toList } from "../session.ts";
import { type Key, keyOfEntity } from "../storage/keys.ts";
import type { Move } from "./changes.ts";
import type { Edits } from "./edits.ts";
import type { Pair } from "./join_rows.ts";
import { RecordIndex } from "./record_index.ts";

/** After the writes, brings the loaded relations in line with what was changed by another way. */
export class OtherSides {
  readonly #session: Session;
  readonly #edits: Edits;
  readonly #index: RecordIndex;
  /** Collected first, so that a long list is copied once and not for each child. */
  readonly #pending = new Map<Relation, Map<EntityRecord, [added: object[], removed: object[]]>>();

  constructor(session: Session, edits: Edits) {
    this.#session = session;
    this.#edits = edits;
    this.#index = new RecordIndex(session);
  }

  /** A child was written, and its foreign key was `before`. */
  moved(child: EntityRecord, key: ForeignKey, before: Key | undefined, move?: Move): void {
    const now = keyOfEntity(key.fields, child.entity);
    if (now === before) return;
    const parent = move?.parent ?? this.#parentOf(key, now);
    for (const relation of key.relations) {
      if (relation.kind !== "belongsTo") {
        this.#note(this.#parentOf(key, before), relation, child.entity, false);
        if (move?.via !== relation) this.#note(parent, relation, child.entity, true);
      } else if (isLoaded(child, relation)) {
        // A parent that is not tracked leaves the relation not loaded.
        const value = now === undefined ? null : parent?.entity;
        if (savedOf(child, relation) !== value) this.#edits.replaceOne(child, relation, value);
      }
    }
  }

  nullified(child: EntityRecord, { relations }: ForeignKey): void {
    for (const relation of relations) {
      if (relation.kind === "belongsTo" && isLoaded(child, relation)) {
        this.#edits.replaceOne(child, relation, null);
      }
    }
  }

  linked(join: Join, pairs: Pair[], isAttached: boolean): void {
    const { identities } = this.#session;
    for (const relation of join.relations) {
      const { side } = relation;
      for (const pair of pairs) {
        this.#note(identities.find(pair[side]), relation, pair[1 - side], isAttached);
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
        return key && this.#parentOf(key, keyOfEntity(key.fields, entity))?.entity;
      });
      if (pair[0] && pair[1]) this.linked(join, [[pair[0], pair[1]]], isStored);
    }
  }

  /** Takes deleted entities out of every loaded list. */
  deleted(entities: Set<object>): void {
    for (const owner of entities.size > 0 ? this.#session.identities.current.values() : []) {
      for (
        const relation of owner.related && this.#session.mappingOf(owner.entity)?.relations || []
      ) {
        if (relation.kind === "belongsTo") continue;
        for (const item of toList(savedOf(owner, relation))) {
          if (entities.has(item)) this.#note(owner, relation, item, false);
        }
      }
    }
  }

  apply(): void {
    for (const [relation, owners] of this.#pending) {
      for (const [owner, [added, removed]] of owners) {
        this.#edits.amend(owner, relation, added, removed);
      }
    }
  }

  #note(owner: EntityRecord | undefined, relation: Relation, item: object, isAdded: boolean): void {
    if (!owner || !isLoaded(owner, relation)) return;
    this.#pending.getOrInsertComputed(relation, () => new Map())
      .getOrInsertComputed(owner, () => [[], []])[isAdded ? 0 : 1].push(item);
  }

  #parentOf({ isToKey, parent, references }: ForeignKey, key: Key | undefined) {
    if (isToKey) return this.#session.identities.occupant(parent.type, key);
    return this.#index.find(parent, references, key).at(0);
  }
}

function isLoaded(record: EntityRecord, relation: Relation): boolean {
  const held = heldBy(record.entity, relation);
  return savedOf(record, relation) !== undefined &&
    (relation.isList ? Array.isArray(held) : held !== undefined);
}
