import type { Field } from "../tables/layout.ts";
import type { Table } from "../tables/table.ts";

/**
 * Gives entities their new versions before a write, so that these are in the unit of work's
 * snapshots, and takes them back if the write or its transaction fails.
 */
export async function withVersions<Result>(
  table: Table,
  field: Field | undefined,
  entities: readonly object[],
  next: (version: unknown) => unknown,
  write: () => Promise<Result>,
): Promise<Result> {
  if (!field) return await write();
  const steps = entities.map((entity) => {
    const before = field.get(entity);
    return { entity, before, after: next(before) };
  }).filter(({ before, after }) => after !== before);
  const isSet = ({ entity, after }: typeof steps[0]) => `${field.get(entity)}` === `${after}`;
  const undo = () => steps.filter(isSet).forEach(({ entity, before }) => field.set(entity, before));
  try {
    for (const { entity, after } of steps) field.set(entity, after);
    if (steps.length > 0 && !isSet(steps[0])) {
      throw table.error("write", field.column, "toRow() does not give the version that was set");
    }
    const result = await write();
    if (steps.length > 0 && table.db.inTransaction()) table.db.afterRollback(undo);
    return result;
  } catch (error) {
    undo();
    throw error;
  }
}
