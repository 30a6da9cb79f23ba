import type { Requester } from "../bindings/binding.ts";
import type { Dependency, Injection } from "../keys/dependency.ts";
import { throwIfAny } from "../ioc_exception.ts";
import { assertKey, type Key } from "../keys/key.ts";
import { type Defer, Linker, type Site, Suspension } from "./linker.ts";
import { constant } from "./plan.ts";
import { ResolutionException } from "../resolution_exception.ts";
import type { Scope } from "../bindings/scope.ts";

/** Links every binding and every root, `lazy` entries included, and reports all the faults. */
export async function validate(scope: Scope, roots: readonly Key[]): Promise<void> {
  for (const root of roots) assertKey(root, "What to validate");
  const { table } = scope;
  for (const hint of table.hints) await hint.load().box;
  let faults: Map<string, unknown>;
  let size: number;
  // A lazy bootstrapper that starts on the way may bind more keys than it lists, or need some.
  const measure = () => [...table].length + table.shutdownNeeds.size;
  do {
    size = measure();
    faults = await findFaults(scope, roots);
  } while (size !== measure());
  throwIfAny("The container is not valid", [...faults.values()]);
}

async function findFaults(scope: Scope, roots: readonly Key[]): Promise<Map<string, unknown>> {
  const checks: [key: Dependency, site: Site, path: readonly string[]][] = [];
  for (const [key, target] of scope.table) {
    const requester: Requester = { targets: target ? [target] : [], uses: new Set() };
    if (scope.table.has(key, requester.targets) || scope.table.get(key, target)?.promisedBy) {
      checks.push([key, { scope, requester }, []]);
    }
  }
  for (const root of roots) checks.push([root, { scope }, []]);
  for (const [{ name }, needs] of scope.table.shutdownNeeds) {
    for (const need of needs) checks.push([need, { scope }, [name]]);
  }

  // Each `lazy` entry is followed once for each holder, so that cycles through them end.
  const followed = new Map<Injection<unknown>, Set<unknown>>();
  const follow: Defer = (injection, site, path) => {
    const sites = followed.getOrInsertComputed(injection, () => new Set());
    const identity = site.captor ?? site.requester;
    if (!sites.has(identity)) checks.push([injection.key, site, path]);
    sites.add(identity);
    return constant(undefined);
  };
  const linker = new Linker(follow, true);
  const faults = new Map<string, unknown>();
  for (const [key, site, path] of checks) {
    try {
      await link(linker, key, site);
    } catch (error) {
      const fault = ResolutionException.within(path, error);
      faults.set(fault.message, fault);
    }
  }
  return faults;
}

async function link(linker: Linker, key: Dependency, site: Site): Promise<void> {
  try {
    linker.link(key, site);
  } catch (error) {
    if (!(error instanceof Suspension)) throw error;
    await error.pending.box.catch((cause) => {
      throw ResolutionException.within(error.path, cause);
    });
    await link(linker, key, site);
  }
}
