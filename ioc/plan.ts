import { type Binding, buildingSingleton } from "./binding.ts";
import type { Injectable } from "./injectable.ts";
import { nameOf } from "./key.ts";
import { after, Pending, rethrowing } from "./pending.ts";
import { IS_ASYNC, IS_CYCLE, ResolutionException } from "./resolution_exception.ts";
import { isResource, type Scope } from "./scope.ts";
import { Task } from "./task.ts";

/** Gives a service. With `canWait` it may give a `Pending`; without, it throws instead. */
export type Getter = (scope: Scope, canWait: boolean) => unknown;

/** The way to get one service, with every look-up already done. */
export interface Plan {
  readonly get: Getter;
  /** Whether a factory is involved, which might return a promise. */
  readonly mayWait: boolean;
  readonly binding?: Binding;
  /** Present when getting the service is nothing but a call of its constructor. */
  readonly construction?: Construction;
}

/** A call of a constructor. `translate` adds the service to the path of an error. */
interface Construction {
  readonly type: Injectable;
  readonly args: readonly Plan[];
  readonly translate: (error: unknown) => unknown;
}

/** The plan for a value that is known. */
export function constant(value: unknown, binding?: Binding): Plan {
  return { get: () => value, mayWait: false, binding };
}

/** The plan for a binding, given those for its class's dependencies. */
export function planFor(binding: Binding, dependencies: readonly Plan[]): Plan {
  const { recipe, lifetime } = binding;
  if (binding.isReady || "instance" in recipe) return constant(binding.value, binding);
  const share = lifetime === "singleton" ? singleton : lifetime === "scoped" ? scoped : undefined;
  const translate = (error: unknown) => ResolutionException.within([nameOf(binding.key)], error);
  if ("factory" in recipe) {
    const create: Getter = (scope, canWait) => {
      if (recipe.isAsync && !canWait) throw isAsync(binding);
      return rethrowing(() => Pending.from(recipe.factory(scope, binding)), translate);
    };
    return { get: (share ?? guarded)(binding, create), mayWait: true, binding };
  }
  const args = [...dependencies, ...recipe.primitives.map((value) => constant(value))];
  const construction = { type: recipe.type, args, translate };
  const mayWait = args.some((arg) => arg.mayWait);
  const create = construct(construction);
  const wrap = share ?? (isResource(recipe.type.prototype) ? owned : undefined);
  return wrap
    ? { get: wrap(binding, create), mayWait, binding }
    : { get: create, mayWait, binding, construction };
}

/** The error for a scoped service that is asked for outside a scope, or by a singleton. */
export function outOfScope(binding: Binding, captor?: Binding): ResolutionException {
  const problem = captor
    ? `is scoped, so the singleton ${nameOf(captor.key)} may not capture it`
    : "is scoped: resolve it from createScope()";
  return new ResolutionException([nameOf(binding.key)], problem);
}

function construct({ type, args, translate }: Construction): Getter {
  return (scope, canWait) =>
    rethrowing(() => {
      const values = Pending.all(args.map((arg) => arg.get(scope, canWait)));
      return after(values, (values) => new type(...values as never[]));
    }, translate);
}

/** A prototype class that has to be disposed of. */
function owned(binding: Binding, create: Getter): Getter {
  return (scope, canWait) => {
    // The root would pile up what its callers ask for, so it owns only parts of singletons.
    const isOwned = scope !== scope.root || buildingSingleton() !== undefined;
    return after(create(scope, canWait), (value) => {
      if (isOwned) scope.own(binding, value);
      return value;
    });
  };
}

/** A prototype factory, which could otherwise call itself without end. */
function guarded(binding: Binding, create: Getter): Getter {
  return (scope, canWait) => {
    if (isBeingBuilt(binding)) throw cycle(binding);
    return awaitable(binding, new Task(binding).run(() => create(scope, canWait)), canWait);
  };
}

function isBeingBuilt(binding: Binding): boolean {
  return Task.findSubject((subject) => subject === binding) !== undefined;
}

function singleton(binding: Binding, create: Getter): Getter {
  const keep = (value: unknown) => {
    binding.value = value;
    binding.isReady = true;
  };
  return (_scope, canWait) =>
    binding.isReady ? binding.value : buildOnce(binding, binding.home, create, canWait, keep);
}

function scoped(binding: Binding, create: Getter): Getter {
  return (scope, canWait) => {
    const captor = buildingSingleton();
    if (scope === scope.root || captor && captor !== scope.openedBy) {
      throw outOfScope(binding, captor);
    }
    const instances = scope.instances ??= new Map();
    const known = instances.get(binding);
    if (known !== undefined || instances.has(binding)) return known;
    // A factory that asks a new scope for its own service would never meet its build in progress.
    if (isBeingBuilt(binding)) throw cycle(binding);
    return buildOnce(binding, scope, create, canWait, (value) => instances.set(binding, value));
  };
}

/** Builds a shared service, or joins the build in progress. A failure leaves no trace. */
function buildOnce(
  binding: Binding,
  owner: Scope,
  create: Getter,
  canWait: boolean,
  keep: (value: unknown) => void,
): unknown {
  const building = owner.building ??= new Map<Binding, Task>();
  const inProgress = building.get(binding);
  if (inProgress) {
    const pending = inProgress.join();
    if (!pending) throw cycle(binding);
    return awaitable(binding, pending, canWait);
  }
  const task = new Task(binding);
  building.set(binding, task);
  const build = () =>
    after(create(owner, canWait), (value) => {
      owner.own(binding, value);
      keep(value);
      return value;
    });
  return awaitable(binding, task.run(build, () => building.delete(binding)), canWait);
}

function awaitable(binding: Binding, value: unknown, canWait: boolean): unknown {
  if (canWait || !(value instanceof Pending)) return value;
  throw isAsync(binding);
}

function isAsync(binding: Binding): ResolutionException {
  return new ResolutionException([nameOf(binding.key)], IS_ASYNC);
}

/** The error for a service that needs itself. */
export function cycle(binding: Binding): ResolutionException {
  return new ResolutionException([nameOf(binding.key)], IS_CYCLE);
}
