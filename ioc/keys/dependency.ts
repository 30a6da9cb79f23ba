import { IocException } from "../ioc_exception.ts";
import { assertKey, type Key } from "./key.ts";

/** A key that is injected in a special way: see {@link optional} and {@link lazy}. */
export class Injection<Argument, K extends Key = Key> {
  /** Carries the argument's type for the compiler; it does not exist at run time. */
  declare protected readonly argument: Argument;

  /** Takes the way to inject, and the key. */
  constructor(readonly kind: "optional" | "lazy" | "lazyAsync", readonly key: K) {
    assertKey(key, `The argument of ${kind}()`);
  }
}

/** One entry of an `inject` list. */
export type Dependency = Key | Injection<unknown>;

/** The arguments that an `inject` list stands for. */
export type Resolved<List> = {
  -readonly [I in keyof List]: List[I] extends Injection<infer Argument> ? Argument
    : List[I] extends Key<infer T> ? T
    : unknown;
};

/** Injects `undefined` when the key has no binding. A binding that fails is still an error. */
export function optional<T, K extends Key = Key<T>>(key: K & Key<T>): Injection<T | undefined, K> {
  return new Injection("optional", key);
}

/** Injects a function that resolves the key on its first call. This also breaks a cycle. */
export function lazy<T, K extends Key = Key<T>>(key: K & Key<T>): Injection<() => T, K> {
  return new Injection("lazy", key);
}

/** As {@link lazy}, for a service that is built asynchronously. */
export function lazyAsync<T, K extends Key = Key<T>>(
  key: K & Key<T>,
): Injection<() => Promise<T>, K> {
  return new Injection("lazyAsync", key);
}

/** Refuses a faulty `inject` list. `what` is what messages call it. */
export function assertDependencies(list: unknown, what: string): asserts list is Dependency[] {
  if (!Array.isArray(list)) throw new IocException(`${what} must be an array`);
  for (const [index, entry] of list.entries()) {
    if (!(entry instanceof Injection)) assertKey(entry, `${what}[${index}]`);
  }
}
