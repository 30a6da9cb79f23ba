import type { Row } from "../../../databases/driver.ts";
import type { Write } from "../../committing/schedule.ts";
import type { Field, Mapping } from "../definition/mapping.ts";
import type { Session } from "../session.ts";
import { keyOfEntity, keyOfRow } from "../storage/keys.ts";
import type { Edits } from "./edits.ts";
import { touch } from "./generated_values.ts";

/**
 * Says whether all the writes are updates that change no key, and if so sets their `updatedAt`. Such
 * updates need no ordering, and change no other entity.
 */
export function preparePlainUpdates(
  session: Session,
  writes: readonly Write[],
  now: number,
  edits: Edits,
): boolean {
  const plain: [Write, Mapping, Row][] = [];
  for (const write of writes) {
    const { entity, snapshot, links } = write.record;
    if (write.kind !== "update" || links) return false;
    const [mapping, stored] = [session.mappingOf(entity), snapshot?.storedRow()];
    if (!mapping || !stored || !isPlain(mapping, entity, stored)) return false;
    plain.push([write, mapping, stored]);
  }
  for (const [write, mapping, stored] of plain) {
    session.mapperOf(mapping);
    touch(mapping, write, stored, now, edits);
  }
  return true;
}

function isPlain(mapping: Mapping, entity: object, stored: Row): boolean {
  const keeps = (key: readonly Field[]) => keyOfRow(key, stored) === keyOfEntity(key, entity);
  return mapping.uniqueKeys.every(keeps) &&
    mapping.foreignKeys.every(({ fields }) => keeps(fields)) &&
    mapping.referrers.every(({ references }) => keeps(references)) &&
    !mapping.fields.some(({ description }) => description.generated);
}
