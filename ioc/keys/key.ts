import { IocException } from "../ioc_exception.ts";
import { Token } from "../token.ts";

/** Identifies a service: a token or a class. Keys are compared by identity. */
export type Key<T = unknown> = Token<T> | (abstract new (...args: never[]) => T);

/** The type of what may be bound to a key, or to every key of a list. */
export type ServiceOf<Keys> = Keys extends Key<infer T> ? T
  : Keys extends readonly [infer First, ...infer Rest] ? ServiceOf<First> & ServiceOf<Rest>
  : Keys extends readonly Key<infer T>[] ? (Keys extends readonly [] ? unknown : T)
  : never;

/** Throws unless the value is a token or a class. `what` starts the message, and says where the value stood. */
export function assertKey(value: unknown, what: string): asserts value is Key {
  if (value instanceof Token || typeof value === "function" && value.prototype) return;
  const found = value === undefined
    ? "undefined (is there a circular import?)"
    : Deno.inspect(value, { depth: 0 });
  throw new IocException(`${what} must be a token or a class, but is ${found}`);
}

/** What messages call a key. */
export function nameOf(key: { readonly name: string }): string {
  return key.name || "(anonymous class)";
}
