import { type Binding, buildingSingleton, type Plan } from "../bindings/binding.ts";
import type { Injectable } from "../keys/injectable.ts";
import { nameOf } from "../keys/key.ts";
import { after, Pending, rethrowing } from "../async/pending.ts";
import { IS_ASYNC, IS_CYCLE, ResolutionException } from "../resolution_exception.ts";
import { isResource, type Scope } from "../bindings/scope.ts";
import { Task } from "../async/task.ts";

type Getter = (scope: Scope, canWait: boolean) => unknown;

/** The plan for a value that is known. */
export function constant(value: unknown): Plan {
  return { get: () => value, mayWait: false };
}

/** The plan for a binding, given those for its class's dependencies. */
export function planFor(binding: Binding, dependencies: readonly Plan[]): Plan {
  const { recipe, lifetime } = binding;
  if (binding.isReady || "instance" in recipe) return constant(binding.value);
  if ("readFrom" in recipe) return { get: recipe.readFrom, mayWait: false };
  const share = lifetime === "singleton" ? singleton : lifetime === "scoped" ? scoped : undefined;
  const translate = (error: unknown) => ResolutionException.within([nameOf(binding.key)], error);
  if ("factory" in recipe) {
    const create: Getter = (scope, canWait) => {
      if (recipe.isAsync && !canWait) throw isAsync(binding);
      return rethrowing(() => Pending.from(recipe.factory(scope, binding)), translate);
    };
    return { get: (share ?? guarded)(binding, create), mayWait: true };
  }
  const args = [...dependencies, ...recipe.primitives.map((value) => constant(value))];
  const mayWait = args.some((arg) => arg.mayWait);
  const create = construct(recipe.type, args, translate);
  const wrap = share ?? (isResource(recipe.type.prototype) ? owned : undefined);
  return { get: wrap?.(binding, create) ?? create, mayWait };
}

/** The error for a scoped service that is asked for outside a scope, or by a singleton. */
export function outOfScope(binding: Binding, captor?: Binding): ResolutionException {
  const problem = captor
    ? `is scoped, so the singleton ${nameOf(captor.key)} may not capture it`
    : "is scoped: resolve it from createScope()";
  return new ResolutionException([nameOf(binding.key)], problem);
}

/** Calls a constructor. `translate` adds the service to the path of an error. */
function construct(
  type: Injectable,
  args: readonly Plan[],
  translate: (error: unknown) => unknown,
): Getter {
  const mayWait = args.some((arg) => arg.mayWait);
  return (scope, canWait) => {
    if (canWait && mayWait) {
      return rethrowing(() => {
        const values = Pending.all(args.map((arg) => arg.get(scope, true)));
        return after(values, (values) => new type(...values as never[]));
      }, translate);
    }
    try {
      return instantiate(type as new (...args: unknown[]) => unknown, args, scope);
    } catch (error) {
      throw translate(error);
    }
  };
}

/** Short argument lists are written out, because building and spreading an array costs more. */
function instantiate(
  type: new (...args: unknown[]) => unknown,
  args: readonly Plan[],
  scope: Scope,
): unknown {
  if (args.length === 0) return new type();
  if (args.length === 1) return new type(args[0].get(scope, false));
  if (args.length === 2) return new type(args[0].get(scope, false), args[1].get(scope, false));
  return new type(...args.map((arg) => arg.get(scope, false)));
}

/** A prototype class that has to be disposed of. */
function owned(binding: Binding, create: Getter): Getter {
  return (scope, canWait) => {
    // The root lives as long as the app, so it keeps only what a singleton depends on.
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
    binding.isReady
      ? binding.value
      : buildOnce(binding, binding.home as Scope, create, canWait, keep);
}

function scoped(binding: Binding, create: Getter): Getter {
  const isClass = "type" in binding.recipe;
  return (scope, canWait) => {
    const captor = buildingSingleton();
    if (scope === scope.root || captor && captor !== scope.openedBy) {
      throw outOfScope(binding, captor);
    }
    const instances = scope.instances ??= new Map();
    const known = instances.get(binding);
    if (known !== undefined || instances.has(binding)) return known;
    // Catches a factory that opens a new scope and resolves its own key there.
    if (isBeingBuilt(binding)) throw cycle(binding);
    if (canWait || !isClass || scope.building?.has(binding)) {
      return buildOnce(binding, scope, create, canWait, (value) => instances.set(binding, value));
    }
    // This build never waits, so no other task can come to join it.
    const value = new Task(binding).runSync(() => create(scope, false));
    scope.own(binding, value);
    instances.set(binding, value);
    return value;
  };
}

/** Builds a shared service, or joins the build in progress. A failed build is not remembered. */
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
