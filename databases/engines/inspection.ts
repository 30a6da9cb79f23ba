import type { IDriverSession } from "../driver.ts";

/** Why an engine would not prepare a statement. */
export interface Refusal {
  /** `undecided` says nothing against the statement: the account lacks a right, for example. */
  readonly kind: "syntax" | "table" | "column" | "other" | "undecided";
  /** The engine's own words. */
  readonly message: string;
  /** The name or word that it complains of, as in `a.title`. */
  readonly culprit?: string;
  /** Where in the SQL the fault is, if the engine tells. */
  readonly offset?: number;
}

/**
 * Has the engine prepare one statement, and never runs it, whatever the text holds. `values` are
 * those of its placeholders, with `undefined` for each that is not known.
 */
export type Inspect = (
  session: IDriverSession,
  sql: string,
  values: readonly unknown[],
) => Promise<Refusal | undefined>;
