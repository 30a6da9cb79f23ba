import { classOf } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import { matchesCopy } from "./matches_copy.ts";
import { hasPrivateFields } from "../class_members.ts";
import { slotsOf } from "./slots.ts";
import { RowSnapshot } from "./snapshot.ts";
import type { Tracking } from "./tracking.ts";

/** Gives a tracked entity the values of `locked`, a throwaway twin built from its locked row. */
export function adoptLocked(record: EntityRecord, locked: object, tracking: Tracking): void {
  const { entity, snapshot } = record;
  if (!snapshot) return;
  const storedRow = snapshot.storedRow();
  const isCurrent = storedRow
    ? matchesCopy(storedRow, { ...snapshot.compare(locked)[1] })
    : snapshot.matches(locked);
  if (isCurrent) return;
  const stale = (reason: string) => new StaleEntityException(entity, record.key, undefined, reason);
  if (record.isEdited()) throw stale("has changed since the entity was loaded and edited");

  // A setter may do more than set, so the change is rehearsed backwards, on the twin.
  const source = tracking.rowSources.get(classOf(entity));
  const rowOf = (it: object) => source ? new RowSnapshot(it, source) : undefined;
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
  record.snapshot = tracking.snapshotOf(entity);
}
