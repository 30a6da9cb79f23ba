/** Finds the stored entities whose relations differ from what was last loaded or saved. */
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Relation } from "../definition/mapping.ts";
import { includesFor } from "../reading/includes.ts";
import { RelationLoader } from "../reading/load_relations.ts";
import { keyOfEntity, keyOfRow } from "../../tables/keys.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { heldBy, isUnedited, savedOf, setSaved, without } from "../storage/related.ts";

export function editedRelations(context: ModelContext): [EntityRecord, Relation][] {
  const edited: [EntityRecord, Relation][] = [];
  for (const record of context.registry.records.values()) {
    const relations = record.isStored && context.mappingOf(record.entity)?.relations;
    if (!relations) continue;
    for (const relation of relations) {
      if (isEdited(context, record, relation)) edited.push([record, relation]);
    }
  }
  return edited;
}

/** Whether children were assigned without a load, so that the relation may have other rows. */
export function isAssigned([record, relation]: [EntityRecord, Relation]): boolean {
  return relation.kind !== "belongsTo" && savedOf(record, relation) === undefined;
}

/** Such a relation becomes loaded if it has no other rows. */
export async function loadAssigned(context: ModelContext, edited: [EntityRecord, Relation][]) {
  const assigned = edited.filter(isAssigned);
  for (const [relation, own] of Map.groupBy(assigned, ([, relation]) => relation)) {
    const entities = own.map(([{ entity }]) => entity);
    await new RelationLoader(context, {}).load(entities, includesFor([relation]));
  }
}

/** Neither sorting a list nor setting a reference to the parent that it has is an edit. */
function isEdited({ registry }: ModelContext, record: EntityRecord, relation: Relation): boolean {
  const held = heldBy(record.entity, relation);
  const saved = savedOf(record, relation);
  if (isUnedited(held, saved)) return false;
  if (Array.isArray(held) && Array.isArray(saved)) {
    return without(held, saved).length + without(saved, held).length > 0;
  }
  const isStoredParent = relation.kind === "belongsTo" && held instanceof relation.target.type &&
    registry.find(held)?.isStored;
  if (!isStoredParent) return true;
  const { fields, references } = relation.foreignKey;
  const key = keyOfEntity(references, held);
  const isSame = key === keyOfEntity(fields, record.entity) &&
    key === keyOfRow(fields, record.snapshot?.row ?? {});
  if (isSame) setSaved(record, relation, held);
  return !isSame;
}
