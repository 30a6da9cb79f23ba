import { OrmException } from "../../orm_exception.ts";
import { keyOfEntity, keyOfRow } from "../../tables/keys.ts";
import type { Commit } from "../../unit_of_work/commit.ts";
import { inLockOrder } from "../../unit_of_work/order.ts";
import type { IModelWriter, UnitOfWork } from "../../unit_of_work/unit_of_work.ts";
import type { Write } from "../../unit_of_work/writes.ts";
import type { Field, Mapping } from "../definition/mapping.ts";
import { ModelContext } from "../storage/model_context.ts";
import { ChangeLog } from "./change_log.ts";
import { type CommitHook, runHooks } from "./commit_hooks.ts";
import { editedRelations, isAssigned, loadAssigned } from "./edited_relations.ts";
import { touch } from "./generated_values.ts";
import { ModelCommit } from "./model_commit.ts";

/** Takes over the commits of a unit of work, for all the models that are open on it. */
export class ModelWriter implements IModelWriter {
  /** The `onCommit` hooks of each model. */
  readonly hooks: (readonly CommitHook[])[] = [];
  /** The one repository of each class, which the hooks share with the code that commits. */
  readonly repositories = new Map<new (unitOfWork: UnitOfWork) => object, object>();

  private constructor(readonly context: ModelContext) {}

  static of(unitOfWork: UnitOfWork): ModelWriter {
    const { connection } = unitOfWork.getEntityRegistry();
    if (!connection) throw new OrmException("Cannot open a model: call setConnection() first");
    unitOfWork.model ??= new ModelWriter(new ModelContext(unitOfWork, connection));
    return unitOfWork.model as ModelWriter;
  }

  hasEditedRelations(): boolean {
    return editedRelations(this.context).length > 0;
  }

  async write(commit: Commit): Promise<void> {
    const { context } = this;
    const hooks = ([] as CommitHook[]).concat(...this.hooks);
    const log = hooks.length > 0 ? new ChangeLog(context) : undefined;
    let edited = editedRelations(context);
    if (edited.some(isAssigned)) {
      await loadAssigned(context, edited);
      edited = editedRelations(context);
    }
    const calls = commit.journal.takeCalls();
    if (calls.length + edited.length === 0 && !log && await this.#writePlainEdits(commit)) return;
    await new ModelCommit(context, commit, { calls, edited }, log).write();
    if (!log?.changes.length) return;
    const added = await runHooks(context, commit.journal, hooks, log.changes);
    await new ModelCommit(context, commit, added).write();
  }

  /** Most commits only edit values. If no edit concerns another row, this sends them and says so. */
  async #writePlainEdits(commit: Commit): Promise<boolean> {
    const mappingOf = ({ record }: Write) => this.context.mappingOf(record.entity)!;
    const writes = commit.writesFor([]);
    if (!writes.every((write) => isPlain(mappingOf(write), write))) return false;
    const now = Date.now();
    for (const write of writes) touch(mappingOf(write), write, now, commit.journal);
    const order = inLockOrder(writes, (write) => mappingOf(write).rank);
    for (const batch of commit.batchesOf(order)) await commit.send(batch);
    return true;
  }
}

/** Whether an update has no tenant or owner to check, and changes no key or time of deletion. */
function isPlain(mapping: Mapping | undefined, { record: { entity, roots }, stored }: Write) {
  if (!mapping || mapping.tenant || !stored || roots) return false;
  const { uniqueKeys, foreignKeys, referrers, softDelete } = mapping;
  const keeps = (key: readonly Field[]) => keyOfRow(key, stored) === keyOfEntity(key, entity);
  return uniqueKeys.every(keeps) && referrers.every(({ references }) => keeps(references)) &&
    foreignKeys.every((key) =>
      keeps(key.fields) && !key.relations.some((it) => it.raisesVersion)
    ) &&
    (!softDelete || keeps([softDelete]));
}
