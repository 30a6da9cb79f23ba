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

/** Stands for a value of which only this is known: it is a string. */
export const SOME_TEXT: unique symbol = Symbol("some text");

/** The answer when a string is bound where only some strings will do. */
export function dependsOnText(subject: string, type: string): Refusal {
  return { kind: "undecided", message: `${subject} is of type ${type}, and is given a string` };
}

/**
 * Has the engine prepare one statement, and never runs it, whatever the text holds. `values` are
 * those of its placeholders, with `undefined` for each of which nothing is known.
 */
export type Inspect = (
  session: IDriverSession,
  sql: string,
  values: readonly unknown[],
) => Promise<Refusal | undefined>;
