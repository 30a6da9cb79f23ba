import type { CancelOptions, Row } from "../../../databases/driver.ts";
import { matchesCopy } from "../../change_tracking/matches_copy.ts";
import { StaleEntityException } from "../../stale_entity_exception.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { filterOf, heldBy, replaceItems, savedOf, toList } from "../storage/related.ts";
import { includesFor } from "./includes.ts";
import { RelationLoader } from "./load_relations.ts";

/** Gives an entity its row, drops its unsaved edits, and reads its loaded relations again. */
export async function refresh(
  context: ModelContext,
  mapping: Mapping,
  record: EntityRecord,
  row: Row,
  cancel: CancelOptions,
): Promise<void> {
  const { entity } = record;
  overwrite(context, mapping, record, mapping.fromRow(row));
  const loaded = mapping.relations.filter((relation) => heldBy(entity, relation) !== undefined);
  for (const relation of loaded) {
    const [held, saved] = [heldBy(entity, relation), savedOf(record, relation)];
    if (Array.isArray(held)) replaceItems(held, toList(saved));
    else (entity as Row)[relation.name] = saved;
  }
  const includes = includesFor(loaded, (relation) => filterOf(record, relation));
  await new RelationLoader(context, cancel).load([entity], includes);
}

/** Brings tracked entities up to date with twins that were just made from their locked rows. */
export async function adoptLocked(
  context: ModelContext,
  mapping: Mapping,
  entities: object[],
  twins: object[],
  cancel: CancelOptions,
): Promise<void> {
  const changed = entities.filter((entity, index) => {
    const record = context.registry.recordOf(entity);
    const stored = record.snapshot?.row;
    if (!record.snapshot || matchesCopy(stored, { ...mapping.toRow(twins[index]) })) return false;
    if (record.isEdited()) {
      const reason = "has changed since the entity was loaded and edited";
      throw new StaleEntityException(entity, record.key, undefined, reason);
    }
    overwrite(context, mapping, record, twins[index]);
    return true;
  });
  // A foreign key may be among what changed.
  const loader = new RelationLoader(context, cancel);
  for (const relation of mapping.relations.filter(({ kind }) => kind === "belongsTo")) {
    const holders = changed.filter((entity) => heldBy(entity, relation) !== undefined);
    await loader.load(holders, includesFor([relation]));
  }
}

function overwrite(context: ModelContext, mapping: Mapping, record: EntityRecord, twin: object) {
  const { entity } = record;
  for (const field of mapping.fields) {
    const value = field.get(twin);
    if (!matchesCopy(value, field.get(entity))) field.set(entity, value);
  }
  context.registry.resnapshot(record);
}
