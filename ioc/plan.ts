import { Binding } from "./binding.ts";
import { construct } from "./construct.ts";
import { nameOf } from "./key.ts";
import { after, Pending, rethrowing } from "./pending.ts";
import { IS_ASYNC, ResolutionException } from "./resolution_exception.ts";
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
}

/** The plan for a binding, given those for its constructor's arguments. */
export function planFor(binding: Binding, args: readonly Plan[]): Plan {
  if (binding.isReady) return { get: () => binding.value, mayWait: false, binding };
  const mayWait = "factory" in binding.recipe || args.some((arg) => arg.mayWait);
  const create = creator(binding, args, mayWait);
  const get = binding.lifetime === "prototype"
    ? prototype(binding, create)
    : binding.lifetime === "singleton"
    ? singleton(binding, create)
    : scoped(binding, create);
  return { get, mayWait, binding };
}

/** The error for a scoped service that is asked for outside a scope, or by a singleton. */
export function outOfScope(binding: Binding, captor?: Binding): ResolutionException {
  const problem = captor
    ? `is scoped, so the singleton ${nameOf(captor.key)} may not capture it`
    : "is scoped: resolve it from createScope()";
  return new ResolutionException([nameOf(binding.key)], problem);
}

function creator(binding: Binding, args: readonly Plan[], mayWait: boolean): Getter {
  const { recipe } = binding;
  const path = [nameOf(binding.key)];
  const within = (error: unknown) => ResolutionException.within(path, error);
  if ("factory" in recipe) {
    return (scope, canWait) => {
      if (recipe.isAsync && !canWait) throw new ResolutionException(path, IS_ASYNC);
      return rethrowing(() => Pending.from(recipe.factory(scope, binding)), within);
    };
  }
  const { type, primitives } = recipe as Extract<typeof recipe, { type: unknown }>;
  const getters = [...args.map((arg) => arg.get), ...primitives.map((value) => () => value)];
  const now = construct(type, getters, within);
  if (!mayWait) return now;
  return (scope, canWait) =>
    !canWait ? now(scope, false) : rethrowing(() => {
      const values = Pending.all(getters.map((get) => get(scope, true)));
      return after(values, (values) => new type(...values as never[]));
    }, within);
}

function prototype(binding: Binding, create: Getter): Getter {
  if ("type" in binding.recipe) {
    if (!isResource(binding.recipe.type.prototype)) return create;
    return (scope, canWait) => {
      // The root would pile up what its callers ask for, so it owns only parts of singletons.
      const isOwned = scope !== scope.root || buildingSingleton() !== undefined;
      return after(create(scope, canWait), (value) => {
        if (isOwned) scope.own(binding, value);
        return value;
      });
    };
  }
  return (scope, canWait) => {
    if (Task.findSubject((subject) => subject === binding)) throw cycle(binding);
    return awaitable(binding, new Task(binding).run(() => create(scope, canWait)), canWait);
  };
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
    if (scope === scope.root) throw outOfScope(binding, buildingSingleton());
    const instances = scope.instances ??= new Map();
    const known = instances.get(binding);
    if (known !== undefined || instances.has(binding)) return known;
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
      keep(value);
      owner.own(binding, value);
      return value;
    });
  return awaitable(binding, task.run(build, () => building.delete(binding)), canWait);
}

function awaitable(binding: Binding, value: unknown, canWait: boolean): unknown {
  if (canWait || !(value instanceof Pending)) return value;
  throw new ResolutionException([nameOf(binding.key)], IS_ASYNC);
}

/** The error for a service that needs itself. */
export function cycle(binding: Binding): ResolutionException {
  return new ResolutionException([nameOf(binding.key)], "is a cycle");
}

function buildingSingleton(): Binding | undefined {
  return Task.findSubject((subject) =>
    subject instanceof Binding && subject.lifetime === "singleton"
  ) as Binding | undefined;
}
