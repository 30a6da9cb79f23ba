import { OrmException } from "../../orm_exception.ts";
import type { Commit } from "../../unit_of_work/commit.ts";
import type { IModelWriter, UnitOfWork } from "../../unit_of_work/unit_of_work.ts";
import { ModelContext } from "../storage/model_context.ts";
import { ChangeLog } from "./change_log.ts";
import { type CommitHook, runHooks } from "./commit_hooks.ts";
import { editedRelations, isAssigned, loadAssigned } from "./edited_relations.ts";
import { ModelCommit } from "./model_commit.ts";

/** Takes over the commits of a unit of work, for all the models that are open on it. */
export class ModelWriter implements IModelWriter {
  /** The `onCommit` hooks of each model. */
  readonly hooks = new Set<readonly CommitHook[]>();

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
    const hooks = [...this.hooks].flat();
    const log = hooks.length > 0 ? new ChangeLog(context) : undefined;
    let edited = editedRelations(context);
    if (edited.some(isAssigned)) {
      await loadAssigned(context, edited);
      edited = editedRelations(context);
    }
    await new ModelCommit(context, commit, { calls: commit.journal.takeCalls(), edited }, log)
      .write();
    if (!log?.changes.length) return;
    const added = await runHooks(context, commit.journal, hooks, log.changes);
    await new ModelCommit(context, commit, added).write();
  }
}
