import type { Journal } from "./journal.ts";
import type { Request, Write } from "./schedule.ts";
import type { Writer } from "./writer.ts";

/** The part that an open model takes in its unit of work's commits. */
export interface Graph {
  /** Whether a relation has changes to save. */
  isEdited(): boolean;
  /** Follows the relations. What it changes in memory is undone with the journal. */
  plan(requests: readonly Request[], journal: Journal): GraphPlan;
  /** Forgets what is scheduled for an entity's relations, or for those of all entities. */
  forget(entity?: object): void;
}

export interface GraphPlan {
  /** The requests that were made, and those that the relations imply. */
  readonly requests: readonly Request[];
  /** Sends the writes, in their order as far as the foreign keys allow. */
  write(writes: readonly Write[], writer: Writer): Promise<void>;
}
