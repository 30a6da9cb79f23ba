import { matchesCopy } from "../change_tracking/matches_copy.ts";
import { accessorsOf, propertySlot, type Slot } from "../change_tracking/slots.ts";
import { RowSnapshot } from "../change_tracking/snapshot.ts";
import { hasPrivateFields } from "../class_members.ts";
import { classOf } from "../entity.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import type { EntityRegistry } from "./entity_registry.ts";

/** Gives a tracked entity the values of `locked`, a throwaway twin built from its locked row. */
export function adoptLocked(registry: EntityRegistry, entity: object, locked: object): void {
  const record = registry.recordOf(entity);
  const { snapshot } = record;
  if (!snapshot) return;
  const mapper = registry.mapperOf(entity);
  const rowOf = (it: object) => mapper?.toRow && RowSnapshot.of(it, mapper);
  if (snapshot.row ? matchesCopy(snapshot.row, rowOf(locked)?.row) : snapshot.matches(locked)) {
    return;
  }
  const stale = (reason: string) => new StaleEntityException(entity, record.key, undefined, reason);
  if (record.isEdited()) throw stale("has changed since the entity was loaded and edited");

  // A setter may do more than set, so the change is rehearsed backwards, on the twin.
  const differing = slotsOf(locked).map((slot) => ({ slot, value: slot.get(locked) }))
    .filter(({ slot, value }) => value !== slot.get(entity));
  const needed = differing.filter(({ slot }) => {
    const before = rowOf(locked);
    slot.set(locked, slot.get(entity));
    // A value that makes no difference to the row stays as it is.
    return !before?.matches(locked);
  });
  const goal = rowOf(entity) ?? (hasPrivateFields(classOf(entity)) ? snapshot : undefined);
  if (goal && !goal.matches(locked)) {
    throw stale(
      "has changed, and no setter restores its #private fields. Detach it and read again",
    );
  }
  for (const { slot, value } of needed) slot.set(entity, value);
  registry.resnapshot(record);
}

/** An entity's data properties, after the setters that may reach its `#private` fields. */
function slotsOf(sample: object): Slot[] {
  // An arrow function is no data: it would go on reading the entity that it came from.
  const data = Object.keys(sample).filter((name) =>
    typeof Reflect.get(sample, name) !== "function"
  );
  return [
    ...hasPrivateFields(classOf(sample)) ? accessorsOf(sample) : [],
    ...data.map(propertySlot),
  ];
}
