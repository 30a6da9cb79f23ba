import type { Plan, Requester } from "../bindings/binding.ts";
import { type Dependency, Injection } from "../keys/dependency.ts";
import { IocException } from "../ioc_exception.ts";
import { assertKey, nameOf } from "../keys/key.ts";
import { type Defer, Linker, Suspension } from "./linker.ts";
import { after, Pending, settled } from "../async/pending.ts";
import { IS_ASYNC, IS_CYCLE, ResolutionException } from "../resolution_exception.ts";
import type { Scope } from "../bindings/scope.ts";
import { Task } from "../async/task.ts";

/** Gives a service; with `canWait`, perhaps as a `Pending`. */
export function resolve(
  scope: Scope,
  requester: Requester | undefined,
  dependency: Dependency,
  canWait: boolean,
): unknown {
  const isKey = !(dependency instanceof Injection);
  const { table, root } = scope;
  const known = isKey && !scope.isDisposed && table.plansOf(requester).get(dependency);
  if (known) return known.get(scope, canWait);

  if (isKey) assertKey(dependency, "What to resolve");
  if (scope.isDisposed || root.isDisposed) {
    const name = nameOf(isKey ? dependency : dependency.key);
    const owner = root.isDisposed ? "container" : "scope";
    throw new IocException(`Cannot resolve ${name}: the ${owner} has been disposed of`);
  }
  const again = () => resolve(scope, requester, dependency, canWait);
  const { version } = root.table;
  const linker = new Linker(defer, canWait);
  let plan: Plan;
  try {
    plan = linker.link(dependency, { scope, requester });
  } catch (error) {
    if (!(error instanceof Suspension)) throw error;
    if (!canWait) throw new ResolutionException(error.path, IS_ASYNC);
    return error.pending.chain(again, (cause) => {
      throw ResolutionException.within(error.path, cause);
    });
  }
  // A lazy bootstrapper started on the way, and may have changed what was linked before it.
  if (version !== root.table.version) return again();
  if (isKey && !linker.isProvisional && !table.parent) {
    table.plansOf(requester).set(dependency, plan);
  }
  return plan.get(scope, canWait);
}

/** Gives a function's arguments; with `canWait`, perhaps as a `Pending`. */
export function resolveAll(
  scope: Scope,
  requester: Requester | undefined,
  dependencies: readonly Dependency[],
  canWait: boolean,
): unknown {
  return Pending.all(dependencies.map((entry) => resolve(scope, requester, entry, canWait)));
}

/** Injects a function that resolves on its first call, and then keeps the service. */
const defer: Defer = (injection, { requester }) => {
  const { key, kind } = injection;
  const get = (scope: Scope) => {
    let kept: [service: unknown] | undefined;
    let task: Task | undefined;
    const load = (canWait: boolean) => {
      if (kept) return kept[0];
      const inProgress = task?.join();
      if (inProgress) return inProgress;
      // A constructor that calls the function at once has not broken its cycle.
      if (task || Task.findSubject((subject) => subject === injection)) {
        throw new ResolutionException([nameOf(key)], IS_CYCLE);
      }
      const build = () => after(resolve(scope, requester, key, canWait), (v) => (kept = [v])[0]);
      return (task = new Task(injection)).run(build, () => task = undefined);
    };
    return kind === "lazy" ? () => load(false) : async () => await settled(load(true));
  };
  return { get, mayWait: false };
};
