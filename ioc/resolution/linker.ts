import { type Author, Binding, type Plan, type Requester } from "../bindings/binding.ts";
import { type Dependency, Injection } from "../keys/dependency.ts";
import { dependenciesOf, type Injectable } from "../keys/injectable.ts";
import { type Key, nameOf } from "../keys/key.ts";
import type { Pending } from "../async/pending.ts";
import { constant, cycle, outOfScope, planFor } from "./plan.ts";
import { ResolutionException } from "../resolution_exception.ts";
import type { Scope } from "../bindings/scope.ts";

/** Stops a linker that must wait for a bootstrapper. Linking builds nothing, so it can restart. */
export class Suspension {
  constructor(readonly path: string[], readonly pending: Pending) {}
}

/** Who asks for a dependency, where, and on behalf of which singleton, if any. */
export interface Site {
  readonly scope: Scope;
  readonly requester?: Requester;
  readonly captor?: Binding;
}

/** Gives the plan for a `lazy` or `lazyAsync` entry, which the linker does not follow. */
export type Defer = (injection: Injection<unknown>, site: Site, path: readonly string[]) => Plan;

/** Turns bindings into plans. Finds missing bindings, cycles and captured scoped services. */
export class Linker {
  /** Whether a bootstrapper was still starting, in which case the plan must not be cached. */
  isProvisional = false;
  readonly #defer: Defer;
  readonly #canWait: boolean;
  readonly #open = new Set<Binding>();
  readonly #plans = new Map<Binding, Plan>();
  readonly #captivePlans = new Map<Binding, Plan>();

  constructor(defer: Defer, canWait: boolean) {
    this.#canWait = canWait;
    this.#defer = defer;
  }

  link(dependency: Dependency, site: Site): Plan {
    const isInjection = dependency instanceof Injection;
    if (isInjection && dependency.kind !== "optional") {
      return this.#defer(dependency, site, [...this.#open].map(({ key }) => nameOf(key)));
    }
    const key = isInjection ? dependency.key : dependency;
    let binding = this.#find(key, site);
    if (!binding && isInjection) return constant(undefined);
    if (!binding && typeof key !== "function") {
      // A cached list of keys may be stale, so import the remaining modules before giving up.
      const [hint] = site.scope.table.hints;
      if (hint && this.#canWait) throw new Suspension([nameOf(key)], hint.load());
      throw new ResolutionException([nameOf(key)], "has no binding");
    }
    binding ??= implicitBinding(key, site.scope.root);
    // The bindings of a scope are left out, or each request would leave one behind.
    if (binding.home === site.scope.root) site.requester?.uses.add(binding);
    if (binding.lifetime === "scoped" && site.captor) throw outOfScope(binding, site.captor);
    const plans = site.captor ? this.#captivePlans : this.#plans;
    if (!plans.has(binding)) plans.set(binding, this.#plan(binding, site));
    return plans.get(binding)!;
  }

  #plan(binding: Binding, { scope, captor }: Site): Plan {
    if (binding.isReady || !("type" in binding.recipe)) return planFor(binding, []);
    if (this.#open.has(binding)) throw cycle(binding);
    if (binding.lifetime === "singleton") {
      scope = binding.home as Scope;
      captor = scope === scope.root ? binding : undefined;
    }
    const site = { scope, requester: binding, captor };
    this.#open.add(binding);
    try {
      return planFor(binding, binding.recipe.dependencies.map((entry) => this.link(entry, site)));
    } catch (error) {
      throw leadingTo(binding.key, error);
    } finally {
      this.#open.delete(binding);
    }
  }

  /** The binding for a key, after starting the lazy bootstrappers that promise it. */
  #find(key: Key, { scope: { table }, requester }: Site): Binding | undefined {
    const targets = requester?.targets ?? [];
    const hint = table.findHint(key, targets);
    if (hint) throw new Suspension([nameOf(key)], hint.load());
    for (const target of [...targets, undefined]) {
      let entry = table.get(key, target);
      let promiser: Author | undefined;
      while (entry?.promisedBy) {
        this.#start(promiser = entry.promisedBy, key);
        entry = entry.shadowed;
      }
      if (entry?.binding) return entry.binding;
      if (promiser && !entry) {
        const problem = promiser.rank === undefined
          ? `is listed by ${promiser.name}.getBindings(), which does not bind it`
          : `is a cycle: ${promiser.name} needs it before binding it`;
        throw new ResolutionException([nameOf(key)], problem);
      }
    }
  }

  #start(author: Author, key: Key): void {
    try {
      const pending = author.start();
      if (pending) throw new Suspension([], pending);
    } catch (error) {
      throw leadingTo(key, error);
    }
    if (!author.isStarted) this.isProvisional = true;
  }
}

function leadingTo(key: Key, error: unknown): unknown {
  if (!(error instanceof Suspension)) return ResolutionException.within([nameOf(key)], error);
  error.path.unshift(nameOf(key));
  return error;
}

const implicitBindings = new WeakMap<Scope, WeakMap<Key, Binding>>();

/** An unbound class is a prototype of itself. */
function implicitBinding(key: Key, root: Scope): Binding {
  const bindings = implicitBindings.getOrInsertComputed(root, () => new WeakMap());
  return bindings.getOrInsertComputed(key, () => {
    try {
      const type = key as Injectable;
      const recipe = { type, dependencies: dependenciesOf(type, 0), primitives: [] };
      return new Binding(key, "prototype", recipe, root);
    } catch (error) {
      throw leadingTo(key, error);
    }
  });
}
