import {
  assertDependencies,
  type Dependency,
  type Injection,
  type Resolved,
} from "./dependency.ts";
import { IocException } from "../ioc_exception.ts";
import { nameOf } from "./key.ts";

/** A class that the container can build from its `inject` list. */
export interface Injectable<T = unknown> {
  /** Takes the resolved `inject` entries, in order. */
  new (...args: never[]): T;
  /** The constructor's dependencies. Write `as const` after the list. */
  readonly inject?: readonly Dependency[];
}

/**
 * `unknown` for a class whose `inject` list, followed by `Primitives`, fits its constructor.
 * Otherwise a type that no class has, so that the compiler's message shows both sides.
 */
export type Buildable<Class, Primitives extends readonly unknown[] = [], Seen = never> =
  Class extends new (...args: infer Takes) => unknown
    ? (Class extends { inject: infer List extends readonly unknown[] } ? List : []) extends
      infer List extends readonly unknown[]
      ? [...Resolved<List>, ...Primitives] extends Takes ? Resolvable<List[number], Seen>
      : { constructorTakes: Takes; butInjectGives: [...Resolved<List>, ...Primitives] }
    : never
    : unknown;

/**
 * {@link Buildable} for each class in `Keys` that has an `inject` list, and for those it lists.
 * One without a list passes, because a factory or an instance may be bound to it.
 */
export type Resolvable<Keys, Seen = never> = (
  Keys extends Injection<unknown, infer Inner> ? (check: Resolvable<Inner, Seen>) => void
    : Keys extends { inject: unknown } ? [Keys] extends [Seen] ? (check: unknown) => void
      : (check: Buildable<Keys, [], Seen | Keys>) => void
    : (check: unknown) => void
) extends (check: infer All) => void ? All
  : unknown;

/** A class's `inject` list, checked for what the compiler cannot see. */
export function dependenciesOf(type: Injectable, primitives: number): readonly Dependency[] {
  const { inject } = type;
  if (inject !== undefined) assertDependencies(inject, `${nameOf(type)}.inject`);
  else if (type.length > primitives) {
    throw new IocException(
      `${nameOf(type)} takes constructor arguments but has no "static inject" list: ` +
        "add one (empty if they are all optional), or bind a factory",
    );
  }
  return inject ?? [];
}
