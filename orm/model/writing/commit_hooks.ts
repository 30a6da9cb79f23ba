import type { Row } from "../../../databases/driver.ts";
import { deepCopy } from "../../change_tracking/deep_copy.ts";
import { matchesCopy } from "../../change_tracking/matches_copy.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { Call } from "../../unit_of_work/schedule.ts";
import type { UnitOfWork } from "../../unit_of_work/unit_of_work.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { heldBy, replaceItems, savedOf, toList } from "../storage/related.ts";
import type { LoggedChange } from "./change_log.ts";
import { editedRelations, loadAssigned } from "./edited_relations.ts";
import type { Work } from "./model_commit.ts";

export type CommitHook = (changes: LoggedChange[], unitOfWork: UnitOfWork) => unknown;

/**
 * Runs the hooks, and gives the work that they made. A rollback discards that work, because the
 * hooks run again in the next commit.
 */
export async function runHooks(
  context: ModelContext,
  journal: Journal,
  hooks: CommitHook[],
  changes: LoggedChange[],
): Promise<Work> {
  const { unitOfWork, registry } = context;
  const editedRecords = () => registry.records.values().filter((record) => record.isEdited());
  // What the application edited during the commit is not the hooks' work.
  const later = new Set([...editedRecords(), ...editedRelations(context).map(([it]) => it)]);
  const ownRelations = () => editedRelations(context).filter(([record]) => !later.has(record));
  const calls: Call[] = [];
  journal.onUndo(() => calls.forEach((call) => unitOfWork.schedule.cancel(call)));
  try {
    await unitOfWork.schedule.collect(calls, async () => {
      for (const hook of hooks) await hook(changes, unitOfWork);
    });
  } finally {
    for (const record of editedRecords()) {
      if (!later.has(record)) undoEdits(context, journal, record);
    }
    for (const [record, relation] of ownRelations()) {
      const [held, saved] = [heldBy(record.entity, relation), savedOf(record, relation)];
      journal.onUndo(() => {
        const isList = Array.isArray(held) && saved;
        if (isList) replaceItems(held, toList(saved));
        else (record.entity as Row)[relation.name] = saved;
      });
    }
  }
  await loadAssigned(context, ownRelations());
  const standing = calls.filter((call) => unitOfWork.schedule.stands(call));
  return { calls: standing, edited: ownRelations(), later };
}

function undoEdits(context: ModelContext, journal: Journal, { entity, snapshot }: EntityRecord) {
  const mapping = context.registry.mapperOf(entity)?.entityMapping;
  for (const [column, stored] of Object.entries(snapshot?.row ?? {})) {
    const field = mapping?.fieldOf(column);
    if (!field || matchesCopy(stored, field.get(entity))) continue;
    journal.onUndo(() => field.set(entity, deepCopy(stored)));
  }
}
