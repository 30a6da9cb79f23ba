import { describe, isPlaceholder } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { OrmException } from "../orm_exception.ts";
import type { Parts } from "./parts.ts";

/** Lets a child take its roots' ids, just before it is written. */
export function runAggregateCallbacks(child: EntityRecord, parts: Parts): void {
  const { entity, links } = child;
  if (!links) return;
  const { identities, ids, mapperOf } = parts;
  for (const { root } of links) {
    if (identities.find(root)?.isStored || !mapperOf(root)) continue;
    if (!isPlaceholder(ids.getEntityId(root))) continue;
    throw new OrmException(
      `Cannot write ${describe(entity)}: its aggregate root ${describe(root)} has no id yet. ` +
        "Add the root before its children",
    );
  }
  for (const { root, callback } of links) callback(root, entity);
  child.links = undefined;
}
