import type { Container } from "../container.ts";
import type { Dependency, Resolved } from "../keys/dependency.ts";
import type { Key } from "../keys/key.ts";

/** The arguments that a bootstrapper's `inject` declares for one of its methods. */
export type Injected<Inject, Method extends string> = Inject extends Record<Method, infer List>
  ? Extract<Resolved<List>, unknown[]>
  : [];

/**
 * Sets up one part of an application. Each method is optional and may be async; results are ignored.
 *
 * @example
 * ```ts
 * import { Bootstrapper, type Container } from "@opulent/framework/ioc";
 *
 * class Queue {
 *   listen(): void {}
 *   async drain(): Promise<void> {}
 * }
 *
 * class QueueBootstrapper extends Bootstrapper {
 *   override readonly inject = { run: [Queue], shutdown: [Queue] } as const;
 *
 *   override registerBindings(container: Container) {
 *     container.bindSingleton(Queue);
 *   }
 *   override run(queue: Queue) {
 *     queue.listen();
 *   }
 *   override async shutdown(queue: Queue) {
 *     await queue.drain();
 *   }
 * }
 * ```
 */
export abstract class Bootstrapper {
  /** The dependencies of `run` and `shutdown`. The compiler checks the methods against it. */
  declare readonly inject?: {
    readonly run?: readonly Dependency[];
    readonly shutdown?: readonly Dependency[];
  };

  /** Binds this part's services. */
  registerBindings(_container: Container): unknown {
    return undefined;
  }

  /** Runs after every eager bootstrapper has registered its bindings. */
  run(..._services: Injected<this["inject"], "run">): unknown {
    return undefined;
  }

  /** Runs when the application stops, if `registerBindings` succeeded. */
  shutdown(..._services: Injected<this["inject"], "shutdown">): unknown {
    return undefined;
  }
}

/**
 * A key that a lazy bootstrapper binds: alone, or as `[key, target]`. The pair is typed as a list,
 * which is what the compiler infers for a `getBindings` with no return type.
 */
export type LazyBinding = Key | readonly Key[];

/** A bootstrapper that is registered, run and shut down only if one of its bindings is used. */
export interface ILazyBootstrapper {
  /** What it binds. If this does not use `this`, an unused bootstrapper is never instantiated. */
  getBindings(): readonly LazyBinding[];
}

/** A class that extends {@link Bootstrapper}. */
export type BootstrapperClass = new () => Pick<Bootstrapper, "inject" | "registerBindings">;

/** A bootstrapper's class, or the URL of a module that exports one. */
export type BootstrapperSource = BootstrapperClass | URL;
