import { MigrationException } from "../migration_exception.ts";

export const BY_NEW_COLUMN = "Add a column, fill it in a migration of its own, and drop the old " +
  "one in a later release";

/** The error for a change that would block its table, with the safe way to make it. */
export function notOnline(change: string, advice: string, cause?: unknown): MigrationException {
  return new MigrationException(`${change} cannot be done online. ${advice}`, { cause });
}

/** Undoes a step that fails. If that fails too, the next run cleans up. */
export async function orUndo(step: Promise<unknown>, undo: () => Promise<unknown>): Promise<void> {
  try {
    await step;
  } catch (error) {
    await undo().catch(() => {});
    throw error;
  }
}
