import type { Author, Binding } from "../bindings/binding.ts";
import { nextRank } from "../bindings/binding_table.ts";
import { createHandle } from "../container.ts";
import { assertDependencies, type Dependency } from "../keys/dependency.ts";
import { IocException } from "../ioc_exception.ts";
import { assertKey, type Key, nameOf } from "../keys/key.ts";
import { after, Pending, rethrowing, settled } from "../async/pending.ts";
import { ResolutionException } from "../resolution_exception.ts";
import { resolveAll } from "../resolution/resolve.ts";
import type { Scope } from "../bindings/scope.ts";
import { Task } from "../async/task.ts";
import { Bootstrapper, type BootstrapperClass, type ILazyBootstrapper } from "./bootstrapper.ts";

/** What the bootstrappers of one dispatcher share. */
export interface Lifecycle {
  readonly scope: Scope;
  phase: "registering" | "running" | "stopped";
  /** Those that have registered and are not shut down, oldest first. */
  readonly active: Set<Activation>;
}

/** A key and the target that it is bound for, if any. */
export type Listed = readonly [key: Key, target?: Key];

/** Takes one bootstrapper through registering, running and shutting down, each at most once. */
export class Activation implements Author {
  // A bootstrapper ignores the targeted bindings of the service that caused it to start.
  readonly targets: readonly Key[] = [];
  readonly uses: Set<Binding> = new Set();
  readonly name: string;
  /** What it promises to bind, if it is lazy. */
  readonly listed?: readonly Listed[];
  rank?: number;
  isStarted = false;
  readonly #type: BootstrapperClass;
  readonly #lifecycle: Lifecycle;
  #bootstrapper?: Bootstrapper & Partial<ILazyBootstrapper>;
  #task?: Task;

  constructor(type: BootstrapperClass, lifecycle: Lifecycle, rank: number = nextRank()) {
    if (!(type?.prototype instanceof Bootstrapper)) {
      const found = Deno.inspect(type, { depth: 0 });
      throw new IocException(`Cannot start ${found}: list a Bootstrapper class or a module's URL`);
    }
    this.name = nameOf(type);
    this.rank = rank;
    this.#type = type;
    this.#lifecycle = lifecycle;
    this.listed = this.#attempt(() => this.#list()) as Listed[] | undefined;
  }

  /** Whether `shutdown` takes services. */
  get shutsDownWithServices(): boolean {
    return Boolean(this.#instance.inject?.shutdown?.length);
  }

  /** Reserves each listed key, ranked just above the bindings that this bootstrapper will make. */
  promiseBindings(): void {
    for (const [key, target] of this.listed ?? []) {
      this.#lifecycle.scope.ownTable.set(key, target, { rank: this.rank! + 0.5, promisedBy: this });
    }
  }

  /** Registers, and runs unless others are still registering. A step that failed is tried again. */
  start(): Pending | undefined {
    if (this.isStarted) return undefined;
    if (this.#task) return this.#task.join();
    const steps = () => this.#attempt(() => after(this.#register(), () => this.#run()));
    const result = (this.#task = new Task(this)).run(steps, () => this.#task = undefined);
    return result instanceof Pending ? result : undefined;
  }

  /** Waits for a start in progress to succeed or fail. */
  async whenIdle(): Promise<void> {
    await this.#task?.join()?.box.catch(() => {});
  }

  /** Resolves what `shutdown` takes, and gives the call to make. That call reports any failure. */
  async prepareShutdown(): Promise<() => Promise<unknown>> {
    try {
      const args = await settled(this.#attempt(() => this.#arguments("shutdown")));
      return async () => await settled(this.#attempt(() => this.#call("shutdown", args)));
    } catch (error) {
      return () => Promise.reject(error);
    }
  }

  get #instance(): Bootstrapper & Partial<ILazyBootstrapper> {
    return this.#bootstrapper ??= new this.#type() as Bootstrapper;
  }

  #list(): Listed[] | undefined {
    let bindings: unknown;
    try {
      // Without `this`, the answer cannot depend on an instance, so none has to be made.
      bindings = this.#type.prototype.getBindings.call(undefined);
    } catch {
      if (!this.#instance.getBindings) return undefined;
      bindings = this.#instance.getBindings();
    }
    if (!Array.isArray(bindings)) throw new IocException("getBindings() must return an array");
    return bindings.map((binding, index): Listed => {
      const pair = Array.isArray(binding) ? [...binding] : [binding];
      if (Array.isArray(binding) && pair.length !== 2) {
        throw new IocException(`getBindings()[${index}] must be a key or a [key, target] pair`);
      }
      for (const key of pair) assertKey(key, `getBindings()[${index}]`);
      return [pair[0], pair[1]];
    });
  }

  #register(): unknown {
    const { scope, active, phase } = this.#lifecycle;
    if (phase === "stopped") throw new IocException("the application has shut down");
    if (this.rank === undefined) return;
    this.#dependencies("run");
    const needs = this.#dependencies("shutdown");
    if (needs.length > 0) scope.table.shutdownNeeds.set(this, needs);
    const container = createHandle({ scope, requester: this, author: this });
    return after(Pending.from(this.#instance.registerBindings(container)), () => {
      this.rank = undefined;
      active.add(this);
    });
  }

  #run(): unknown {
    if (this.#lifecycle.phase !== "running") return;
    const ran = after(this.#arguments("run"), (args) => this.#call("run", args));
    return after(ran, () => this.isStarted = true);
  }

  #dependencies(method: "run" | "shutdown"): readonly Dependency[] {
    const list = this.#instance.inject?.[method];
    if (list !== undefined) assertDependencies(list, `inject.${method}`);
    else if (this.#instance[method].length > 0) {
      throw new IocException(
        `${method}() takes arguments: declare "inject = { ${method}: [...] } as const"`,
      );
    }
    return list ?? [];
  }

  #arguments(method: "run" | "shutdown"): unknown {
    return resolveAll(this.#lifecycle.scope, this, this.#dependencies(method), true);
  }

  #call(method: "run" | "shutdown", args: unknown): unknown {
    return Pending.from(this.#instance[method](...args as []));
  }

  #attempt(work: () => unknown): unknown {
    return rethrowing(work, (error) => ResolutionException.within([this.name], error));
  }
}
