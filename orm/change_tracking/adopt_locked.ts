import type { Row } from "../../databases/driver.ts";
import { classOf } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import { RowSnapshot } from "./snapshot.ts";
import { matchesCopy } from "./matches_copy.ts";
import { hasPrivateFields } from "./private_fields.ts";
import type { Tracking } from "./tracking.ts";

/** Gives a tracked entity the values of `locked`, which was just built from its locked row. */
export function adoptLocked(record: EntityRecord, locked: object, tracking: Tracking): void {
  const { entity, snapshot } = record;
  if (!snapshot) return;
  const storedRow = snapshot.storedRow();
  if (
    storedRow
      ? matchesCopy(storedRow, { ...snapshot.compare(locked)[1] })
      : snapshot.matches(locked)
  ) {
    return;
  }
  const stale = (reason: string) => new StaleEntityException(entity, record.key, undefined, reason);
  if (record.isEdited()) throw stale("has changed since the entity was loaded and edited");

  const source = tracking.rowSources.get(classOf(entity));
  const wanted = source
    ? new RowSnapshot(locked, source)
    : hasPrivateFields(classOf(entity))
    ? tracking.snapshotOf(locked)
    : undefined;
  // Arrow functions stay, since those of `locked` would go on reading `locked`.
  const names = Object.keys(locked).filter((name) => typeof (locked as Row)[name] !== "function");
  const before = names.map((name) => (entity as Row)[name]);
  for (const name of names) Reflect.set(entity, name, (locked as Row)[name]);
  if (wanted && !wanted.matches(entity)) {
    names.forEach((name, index) => Reflect.set(entity, name, before[index]));
    throw stale("has changed, and #private fields cannot be refreshed. Detach it and read again");
  }
  // A property that makes no difference to the row keeps the value that it had.
  for (const [index, name] of source ? names.entries() : []) {
    Reflect.set(entity, name, before[index]);
    if (!wanted!.matches(entity)) Reflect.set(entity, name, (locked as Row)[name]);
  }
  record.snapshot = tracking.snapshotOf(entity);
}
