import type { Row } from "../../../databases/driver.ts";
import { matchesCopy } from "../../change_tracking/matches_copy.ts";
import { describe } from "../../entity.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import { EntityNotFoundException, OrmException } from "../../orm_exception.ts";
import { StaleEntityException } from "../../stale_entity_exception.ts";
import type { Mapping, Relation } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { heldBy, replaceItems, savedOf, toList } from "../storage/related.ts";
import { noIncludes } from "./includes.ts";
import { loadRelations } from "./load_relations.ts";
import { selectRows } from "./select.ts";

/** Reads an entity's row and its loaded relations again, and drops its unsaved edits. */
export async function refresh(
  context: ModelContext,
  mapping: Mapping,
  entity: object,
  lock: boolean,
) {
  const record = context.registry.find(entity);
  if (record?.key === undefined) {
    throw new OrmException(`Cannot refresh ${describe(entity)}: it is not stored, or was detached`);
  }
  const mapper = context.mapperOf(mapping);
  const [row] = await selectRows(mapper, { where: mapper.table.filterByIds([record.key]), lock });
  if (!row) {
    throw new EntityNotFoundException(
      `Cannot refresh ${describe(entity, record.key)}: its row is gone`,
    );
  }
  overwrite(context, mapping, record, mapping.fromRow(row));
  const loaded = mapping.relations.filter((relation) => heldBy(entity, relation) !== undefined);
  for (const relation of loaded) {
    const [held, saved] = [heldBy(entity, relation), savedOf(record, relation)];
    if (Array.isArray(held)) replaceItems(held, toList(saved));
    else (entity as Row)[relation.name] = saved;
  }
  await reload(context, [entity], loaded);
}

/** Brings tracked entities up to date with twins that were just made from their locked rows. */
export async function adoptLocked(
  context: ModelContext,
  mapping: Mapping,
  entities: object[],
  twins: object[],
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
  for (const relation of mapping.relations.filter(({ kind }) => kind === "belongsTo")) {
    await reload(context, changed.filter((it) => heldBy(it, relation) !== undefined), [relation]);
  }
}

function overwrite(
  context: ModelContext,
  mapping: Mapping,
  record: EntityRecord,
  twin: object,
): void {
  const { entity } = record;
  for (const field of mapping.fields) {
    const value = field.get(twin);
    if (!matchesCopy(value, field.get(entity))) field.set(entity, value);
  }
  context.registry.resnapshot(record);
}

function reload(context: ModelContext, entities: object[], relations: Relation[]): Promise<void> {
  const loads = new Map(relations.map((relation) => [relation, noIncludes()]));
  return loadRelations(context, entities, { loads, counts: new Set() });
}
