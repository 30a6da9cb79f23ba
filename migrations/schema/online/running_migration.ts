import { AsyncLocalStorage } from "node:async_hooks";
import type { Journal } from "./journal.ts";

/** What the migrator tells any schema builder that a migration uses. */
export interface RunningMigration {
  /** Runs a transaction, and again after a lock was not to be had. */
  repeating(transaction: () => Promise<void>): Promise<void>;
  /** Only an online migration has one. */
  readonly journal?: Journal;
}

export const runningMigration = new AsyncLocalStorage<RunningMigration>();
