import { type Binding, buildingSingleton } from "./binding.ts";
import { BindingTable } from "./binding_table.ts";
import { throwIfAny } from "../ioc_exception.ts";
import { nameOf } from "../keys/key.ts";
import { ResolutionException } from "../resolution_exception.ts";
import type { Task } from "../async/task.ts";
import { teardownOrder } from "./teardown_order.ts";

type Resource = Partial<Disposable & AsyncDisposable>;

/** Whether a value has a method for `using` or `await using`. */
export function isResource(value: unknown): value is Resource {
  const resource = value as Resource | undefined;
  return typeof (resource?.[Symbol.asyncDispose] ?? resource?.[Symbol.dispose]) === "function";
}

function release(resource: Resource): void | PromiseLike<void> {
  return (resource[Symbol.asyncDispose] ?? resource[Symbol.dispose])!.call(resource);
}

/** Most scopes have nothing to wait for. */
const DISPOSED = Promise.resolve();

/** Resources that have an owner, so that binding one under a second key does not add another. */
const claimed = new WeakSet<Resource>();

/** Keeps the container from ever disposing of a value that the app owns. */
export function disown(value: unknown): void {
  if (isResource(value)) claimed.add(value);
}

/** What a container or one of its scopes has built. Fields are made on first use. */
export class Scope {
  readonly root: Scope;
  /** The singleton whose factory opened this scope. No other singleton may use its services. */
  readonly openedBy: Binding | undefined = buildingSingleton();
  table: BindingTable;
  isDisposed = false;
  /** The scoped services. */
  instances?: Map<Binding, unknown>;
  /** The shared services that are being built. */
  building?: Map<Binding, Task>;
  #hasOwnTable: boolean;
  #resources?: Map<Binding, Resource[]>;
  #disposal?: Promise<void>;

  /** `container` is the object that users hold for this scope. */
  constructor(readonly container: object, parent?: Scope) {
    this.root = parent?.root ?? this;
    // The parent makes its table now, or this scope would miss what is bound on it later.
    this.table = parent?.ownTable ?? new BindingTable();
    this.#hasOwnTable = !parent;
  }

  /** The table to bind in. A scope shares its parent's until then. */
  get ownTable(): BindingTable {
    if (!this.#hasOwnTable) this.table = new BindingTable(this.table);
    this.#hasOwnTable = true;
    return this.table;
  }

  /** Records a value for disposal. If the scope has ended, disposes of it at once and throws. */
  own(binding: Binding, value: unknown): void {
    if (!isResource(value) || claimed.has(value)) return;
    if (this.isDisposed) {
      // Nobody is left to report a failed disposal to. The caller gets the error below.
      Promise.try(release, value).catch(() => {});
      throw new ResolutionException([nameOf(binding.key)], "was built after its scope had ended");
    }
    claimed.add(value);
    (this.#resources ??= new Map()).getOrInsertComputed(binding, () => []).push(value);
  }

  /**
   * Disposes of its services once, each before its dependencies. A failure does not stop the rest.
   */
  dispose(): Promise<void> {
    if (this.#disposal) return this.#disposal;
    if (this.building?.size || this.#resources) return this.#disposal = this.#dispose();
    this.#end();
    return this.#disposal = DISPOSED;
  }

  async #dispose(): Promise<void> {
    const errors: unknown[] = [];
    // It loops because a build in progress, or a disposer, may make more resources.
    while (this.building?.size || this.#resources) {
      if (this.building?.size) {
        const builds = [...this.building.values()].flatMap((task) => task.join()?.box ?? []);
        await Promise.allSettled(builds);
        if (builds.length) continue;
      }
      const resources = this.#resources;
      if (!resources) break;
      this.#resources = undefined;
      for (const binding of teardownOrder(resources.keys(), ({ uses }) => uses)) {
        for (const resource of resources.get(binding)?.reverse() ?? []) {
          try {
            await release(resource);
          } catch (error) {
            errors.push(ResolutionException.within([nameOf(binding.key)], error));
          }
          claimed.delete(resource); // A pool may lend it to another scope.
        }
      }
    }
    this.#end();
    throwIfAny("Cannot dispose of every service", errors);
  }

  #end(): void {
    this.isDisposed = true;
    this.instances = undefined;
    if (this === this.root) this.table.invalidate();
  }
}
