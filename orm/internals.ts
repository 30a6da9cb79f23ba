import { OrmException } from "./orm_exception.ts";

/** The key of what a registry or a tracker shares with the rest of this package. Not public. */
export const INTERNALS: unique symbol = Symbol("internals");

/** Snapshots and rollback need more of a registry or a tracker than its interface has. */
export function assertExtends<T>(
  value: unknown,
  type: abstract new (...args: never[]) => T,
): asserts value is T {
  if (value instanceof type) return;
  throw new OrmException(`Cannot use another class in place of ${type.name}: extend it instead`);
}
