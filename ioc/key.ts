import type { Token } from "./token.ts";

/** What a service is asked for by: a token or a class. */
export type Key<T = unknown> = Token<T> | (abstract new (...args: never[]) => T);

/** A class that the container can build from its `inject` list. */
export interface Injectable<T = unknown> {
  /** Takes the resolved `inject` entries, in order. */
  new (...args: never[]): T;
  /** The constructor's dependencies. */
  readonly inject?: readonly Key[];
}
