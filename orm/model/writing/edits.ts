import type { Row } from "../../../databases/driver.ts";
import { matchesCopy } from "../../change_tracking/matches_copy.ts";
import type { Journal } from "../../committing/journal.ts";
import type { EntityRecord } from "../../identity_map.ts";
import type { Field, ForeignKey, Relation } from "../definition/mapping.ts";
import { type Held, heldBy, replaceItems, savedOf, setSaved, toList, without } from "../session.ts";

/**
 * Makes a commit's changes to entities, so that a rollback takes them back. A value that the
 * application has changed again in the meantime stays.
 */
export class Edits {
  constructor(readonly journal: Journal) {}

  setField(entity: object, field: Field, value: unknown): void {
    const before = field.get(entity);
    if (before === value) return;
    field.set(entity, value);
    this.journal.onUndo(() => matchesCopy(value, field.get(entity)) && field.set(entity, before));
  }

  /** Points a child at a parent, or at none. */
  setForeignKey(child: object, { fields, references }: ForeignKey, parent: object | null): void {
    fields.forEach((field, index) => {
      if (parent) this.setField(child, field, references[index].get(parent));
      else if (field.description.nullable) this.setField(child, field, null);
    });
  }

  /** Records what a relation holds as saved. */
  markSaved(record: EntityRecord, relation: Relation, held: Held): void {
    const before = savedOf(record, relation);
    setSaved(record, relation, Array.isArray(held) ? held.slice() : held);
    this.journal.onUndo(() => setSaved(record, relation, before));
  }

  /** Changes a relation to one entity, without making that an edit. */
  replaceOne(record: EntityRecord, relation: Relation, value: Held): void {
    const entity = record.entity as Row;
    const { name } = relation;
    const before = savedOf(record, relation);
    this.markSaved(record, relation, value);
    if (entity[name] !== before) return;
    entity[name] = value;
    this.journal.onUndo(() => entity[name] === value && (entity[name] = before));
  }

  /** Adds to and removes from a loaded relation, without making that an edit. */
  amend(record: EntityRecord, relation: Relation, adding: object[], removing: object[]): void {
    const saved = toList(savedOf(record, relation));
    const kept = without(saved, removing);
    const added = without(adding, saved);
    if (added.length === 0 && kept.length === saved.length) return;
    if (!relation.isList) return this.replaceOne(record, relation, kept[0] ?? added[0] ?? null);
    const list = heldBy(record.entity, relation) as object[];
    const before = list.slice();
    const after = [...without(before, removing), ...without(added, before)];
    this.markSaved(record, relation, [...kept, ...added]);
    replaceItems(list, after);
    this.journal.onUndo(() => {
      const [addedSince, removedSince] = [without(list, after), without(after, list)];
      replaceItems(list, [...without(before, removedSince), ...without(addedSince, before)]);
    });
  }
}
