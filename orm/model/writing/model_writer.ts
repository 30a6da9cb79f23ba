import { OrmException } from "../../orm_exception.ts";
import type { Commit } from "../../unit_of_work/commit.ts";
import type { IModelWriter, UnitOfWork } from "../../unit_of_work/unit_of_work.ts";
import { ModelContext } from "../storage/model_context.ts";
import type { Batch } from "../../unit_of_work/batches.ts";
import { checkEarlyWrites } from "../../unit_of_work/fixed_order.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import { Write } from "../../unit_of_work/writes.ts";
import { followCascades } from "./cascades.ts";
import { editedRelations, isAssigned, loadAssigned } from "./edited_relations.ts";
import { setForeignKey } from "./foreign_keys.ts";
import { prepareInserts, touch } from "./generated_values.ts";
import { deleteLinks, insertLinks, unlinkAll } from "./join_rows.ts";
import { type Cut, inKeyOrder } from "./key_order.ts";
import { updateOtherSides } from "./other_sides.ts";
import { addOwnerUpdates } from "./owners.ts";
import { RelationChanges } from "./relation_changes.ts";

/** The context that the models on a unit of work share. The first takes over its commits. */
export function contextOf(unitOfWork: UnitOfWork): ModelContext {
  if (unitOfWork.model instanceof ModelWriter) return unitOfWork.model.context;
  const { connection } = unitOfWork.getEntityRegistry();
  if (!connection) throw new OrmException("Cannot open a model: call setConnection() first");
  const context = new ModelContext(unitOfWork, connection);
  unitOfWork.model = new ModelWriter(context);
  return context;
}

class ModelWriter implements IModelWriter {
  constructor(readonly context: ModelContext) {}

  hasEditedRelations(): boolean {
    return editedRelations(this.context).length > 0;
  }

  /** The whole commit of a unit of work that has a model. */
  async write(commit: Commit): Promise<void> {
    const { context } = this;
    const { journal } = commit;
    const now = Date.now();

    let edited = editedRelations(context);
    if (edited.some(isAssigned)) {
      await loadAssigned(context, edited);
      edited = editedRelations(context);
    }
    const changes = new RelationChanges(context, journal, journal.takeCalls(), edited);
    const writes = commit.writesFor(changes.calls);
    await addOwnerUpdates(context, writes, changes);
    const { order, cuts } = inKeyOrder(context, writes, changes);

    const unlinked = changes.pairs(false);
    await deleteLinks(context, unlinked);
    await updateCutKeys(commit, cuts, "delete");
    for (const batch of commit.batchesOf(order)) {
      await prepare(context, journal, batch, changes, cuts, now);
      await commit.send(batch);
    }
    await updateCutKeys(commit, cuts, "add");
    const linked = changes.pairs(true);
    await insertLinks(context, linked, changes);

    const cascaded = await followCascades(context, commit, writes, unlinked);
    await checkEarlyWrites(writes, context.registry);
    updateOtherSides(context, journal, { writes: order, changes, unlinked, linked, cascaded });
  }
}

/** Sets the times, and the keys of the parents that earlier batches have inserted. */
async function prepare(
  context: ModelContext,
  journal: Journal,
  { kind, writes: all }: Batch,
  changes: RelationChanges,
  cuts: Map<Write, Cut[]>,
  now: number,
): Promise<void> {
  const mapping = context.mappingOf(all[0].record.entity);
  if (!mapping) return;
  const writes = all.filter(({ record }) => !journal.isDetached(record.entity));
  const entities = writes.map(({ record }) => record.entity);
  if (kind === "delete") return await unlinkAll(context, mapping, entities);
  for (const write of writes) {
    const { record } = write;
    for (const { parent, via } of changes.moves.get(record) ?? []) {
      if (parent) setForeignKey(journal, record.entity, via.foreignKey, parent.entity);
    }
    for (const { key } of cuts.get(write) ?? []) setForeignKey(journal, record.entity, key, null);
    if (kind === "update") touch(mapping, write, now, journal);
  }
  if (kind === "add") prepareInserts(mapping, entities, now, journal.set.bind(journal));
}

/** Empties the keys of a cycle that is to be deleted, or fills those of one that was inserted. */
async function updateCutKeys(commit: Commit, cuts: Map<Write, Cut[]>, kind: "add" | "delete") {
  const updates: Write[] = [];
  for (const [{ record, kind: own }, keys] of cuts) {
    if (own !== kind) continue;
    for (const { key, parent } of keys) {
      setForeignKey(commit.journal, record.entity, key, kind === "add" ? parent : null);
    }
    updates.push(new Write("update", record));
  }
  const byClass = Map.groupBy(updates, ({ record }) => record.entity.constructor);
  for (const batch of commit.batchesOf([...byClass.values()].flat())) await commit.send(batch);
}
