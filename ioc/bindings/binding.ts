import type { Dependency } from "../keys/dependency.ts";
import type { Injectable } from "../keys/injectable.ts";
import type { Key } from "../keys/key.ts";
import type { Pending } from "../async/pending.ts";
import { Task } from "../async/task.ts";

/** The part of a `Scope` that bindings need. */
export interface Home {
  readonly root: Home;
}

/** A function that gives one service, with its dependencies already looked up. */
export interface Plan {
  /** Gives the service. With `canWait` it may give a `Pending`; without, it throws instead. */
  get(scope: Home, canWait: boolean): unknown;
  /** Whether a factory is involved, which might return a promise. */
  readonly mayWait: boolean;
}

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
  /** Its place in the list, which ranks its bindings. Cleared once it has registered. */
  readonly rank?: number;
  /** Whether it has registered and run. */
  readonly isStarted: boolean;
  /** Starts it, unless the caller is itself a part of that start. */
  start(): Pending | undefined;
}

/** How a service is made. `readFrom` runs no code of the app, so it needs no watch for cycles. */
export type Recipe =
  | { type: Injectable; dependencies: readonly Dependency[]; primitives: readonly unknown[] }
  | { factory(scope: Home, binding: Binding): unknown; isAsync?: boolean }
  | { readFrom(scope: Home): unknown }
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
    readonly home: Home,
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
