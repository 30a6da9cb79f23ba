/** What the commit sets on an entity before it is written: times and defaults. */
import { matchesCopy } from "../../change_tracking/matches_copy.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { Write } from "../../unit_of_work/writes.ts";
import type { Field, Mapping } from "../definition/mapping.ts";

type SetField = Journal["set"];

/** Sets the times, and fills in what would make rows differ in their columns and split a batch. */
export function prepareInserts(mapping: Mapping, entities: object[], now: number, set: SetField) {
  for (const field of mapping.fields) {
    const isTime = field === mapping.createdAt || field === mapping.updatedAt;
    const filler = isTime ? null : fillerOf(field, entities);
    if (filler === undefined) continue;
    for (const entity of entities) {
      const value = field.get(entity);
      if (isTime && value === null || value === undefined) {
        set(entity, field, isTime ? new Date(now) : filler);
      }
    }
  }
}

/** The value that the database would give a column that is left out, if that is certain. */
function fillerOf(field: Field, entities: object[]): unknown {
  const { default: fallback, nullable, generated, autoIncrement, array, type } = field.description;
  if (generated || autoIncrement) return undefined;
  if (fallback === undefined) return nullable ? null : undefined;
  const isText = type === "string" || type === "text" || type === "enum";
  const isExact = typeof fallback === (isText ? "string" : type === "boolean" ? type : "number") &&
    (isText || type === "boolean" || type === "integer" || type === "bigint");
  const isMixed = () => entities.some((entity) => field.get(entity) !== undefined);
  return isExact && !array && entities.length > 1 && isMixed() ? fallback : undefined;
}

/** Sets `updatedAt` for an update that will be sent, unless the application has set it. */
export function touch({ updatedAt }: Mapping, write: Write, now: number, journal: Journal): void {
  const { record, stored, isOptional } = write;
  if (!updatedAt || isOptional && !record.isEdited()) return;
  const isUntouched = !stored ||
    matchesCopy(stored[updatedAt.column], updatedAt.get(record.entity));
  if (isUntouched) journal.set(record.entity, updatedAt, new Date(now));
}
