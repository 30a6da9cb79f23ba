import type { Dependency } from "./dependency.ts";
import type { Injectable } from "./injectable.ts";
import type { Key } from "./key.ts";
import type { Pending } from "./pending.ts";
import type { Scope } from "./scope.ts";
import { Task } from "./task.ts";

/** Whoever asks for a service: a binding, a bootstrapper, or the callback of `for`. */
export interface Requester {
  /** The keys whose targeted bindings apply, best first. */
  readonly targets: readonly Key[];
  /** What it has asked for. This decides the order of disposal and of shutdown. */
  readonly uses: Set<Binding>;
}

/** A bootstrapper, as the container sees it. */
export interface Author extends Requester {
  readonly name: string;
  /** The rank of what it binds: its place in the list while it registers, and none after. */
  readonly rank?: number;
  /** Whether it has registered and run. */
  readonly isStarted: boolean;
  /** Starts it, unless the caller is itself a part of that start. */
  start(): Pending | undefined;
}

/** How a service is made. */
export type Recipe =
  | { type: Injectable; dependencies: readonly Dependency[]; primitives: readonly unknown[] }
  | { factory(scope: Scope, binding: Binding): unknown; isAsync?: boolean }
  | { instance: unknown };

/** How long a service is kept. */
export type Lifetime = "singleton" | "scoped" | "prototype";

/** What one key is bound to. */
export class Binding implements Requester {
  readonly targets: readonly Key[];
  readonly uses: Set<Binding> = new Set();
  /** Whether `value` holds the singleton. */
  isReady = false;
  value: unknown;

  /** `home` is the scope where it was bound, which owns it if it is a singleton. */
  constructor(
    readonly key: Key,
    readonly lifetime: Lifetime,
    readonly recipe: Recipe,
    readonly home: Scope,
    readonly author?: Author,
  ) {
    this.targets = "type" in recipe && recipe.type !== key ? [recipe.type, key] : [key];
    if ("instance" in recipe) {
      this.isReady = true;
      this.value = recipe.instance;
    }
  }
}

/** The singleton of a root container that the calling code is helping to build, if any. */
export function buildingSingleton(): Binding | undefined {
  return Task.findSubject(isRootSingleton) as Binding | undefined;
}

function isRootSingleton(subject: object): boolean {
  return subject instanceof Binding && subject.lifetime === "singleton" &&
    subject.home === subject.home.root;
}
