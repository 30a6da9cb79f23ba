import { AsyncLocalStorage } from "node:async_hooks";
import type { Journal } from "./journal.ts";
import type { LockWaits } from "./lock_waits.ts";

/** What the migrator tells any schema builder that a migration uses. */
export const runningMigration = new AsyncLocalStorage<
  { created: Date; waits?: LockWaits; journal?: Journal }
>();
