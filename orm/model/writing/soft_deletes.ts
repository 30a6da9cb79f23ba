import { describe } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { Call } from "../../unit_of_work/schedule.ts";
import type { ModelContext } from "../storage/model_context.ts";

/** A call of `purge`. */
export interface PurgeCall extends Call {
  readonly kind: "delete";
  readonly isPurge: true;
}

/** Turns the last delete or restore of a stored entity with `softDelete` into an update. */
export function withSoftDeletes(
  context: ModelContext,
  journal: Journal,
  calls: readonly Call[],
  now: number,
): readonly Call[] {
  const fieldOf = ({ kind, entity }: Call) =>
    ["add", "delete", "restore"].includes(kind) && context.mappingOf(entity)?.softDelete;
  const byEntity = Map.groupBy(calls.filter(fieldOf), ({ entity }) => entity);
  return calls.flatMap((call) => {
    const field = fieldOf(call);
    if (!field) return call;
    const { kind, entity } = call;
    const [record, own] = [context.registry.recordOf(entity), byEntity.get(entity)!];
    const isSoft = kind === "delete" && !("isPurge" in call);
    if (!record.isStored) {
      if (!isSoft || record.isDeleted || own[0].kind === "add") return call;
      throw new OrmException(
        `Cannot delete ${describe(entity)}: its table has softDelete, so read it through this ` +
          "unit of work first",
      );
    }
    // An add only cancels a delete.
    if (
      call !== own.findLast((it, index) => it.kind !== "add" || own[index - 1]?.kind === "delete")
    ) {
      return [];
    }
    if (!isSoft && kind !== "restore") return call;
    journal.set(entity, field, isSoft ? field.get(entity) ?? new Date(now) : null);
    return record.isEdited() ? { kind: "update", entity } : [];
  });
}
