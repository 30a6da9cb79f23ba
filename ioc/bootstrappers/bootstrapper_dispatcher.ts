import type { Container } from "../container.ts";
import { Scope } from "../bindings/scope.ts";
import { throwIfAny } from "../ioc_exception.ts";
import type { Lifecycle } from "./activation.ts";
import type { BootstrapperSource } from "./bootstrapper.ts";
import type { BootstrapperCache } from "./bootstrapper_cache.ts";
import { Discovery } from "./discovery.ts";
import { shutDown } from "./shut_down.ts";

/**
 * Starts bootstrappers in order, lazy ones on first use, and shuts them down in reverse.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Bootstrapper, BootstrapperDispatcher, Container, token } from "@opulent/framework/ioc";
 *
 * const Greeting = token<string>("Greeting");
 * class GreetingBootstrapper extends Bootstrapper {
 *   getBindings() {
 *     return [Greeting];
 *   }
 *   override registerBindings(container: Container) {
 *     container.bindInstance(Greeting, "Hello");
 *   }
 * }
 *
 * const container = new Container();
 * const dispatcher = new BootstrapperDispatcher(container, [GreetingBootstrapper]);
 * await dispatcher.startBootstrappers();
 * assert.equal(container.resolve(Greeting), "Hello");
 * await dispatcher.shutDownBootstrappers();
 * ```
 */
export class BootstrapperDispatcher {
  readonly #sources: readonly BootstrapperSource[];
  readonly #lifecycle: Lifecycle;
  readonly #discovery: Discovery;
  #registering?: Promise<void>;
  #starting?: Promise<void>;
  #stopping?: Promise<void>;

  /** Takes the container to fill and the bootstrappers. Of two that bind a key, the later wins. */
  constructor(
    container: Container,
    bootstrappers: readonly BootstrapperSource[],
    cache?: BootstrapperCache,
  ) {
    this.#sources = [...bootstrappers];
    const scope = container.resolve(Scope);
    this.#lifecycle = { scope, phase: "registering", active: new Set() };
    this.#discovery = new Discovery(this.#lifecycle, cache);
  }

  /** Registers the eager bootstrappers without running them; with `forceEager`, the lazy ones too. */
  dispatch(forceEager = false): Promise<void> {
    return this.#registering ??= this.#register(forceEager).catch((error) => this.#abort(error));
  }

  /**
   * Does {@link dispatch}, then runs what has registered. If a bootstrapper fails, those that had
   * registered are shut down. A second call joins the first.
   */
  startBootstrappers(forceEager = false): Promise<void> {
    return this.#starting ??= this.dispatch(forceEager)
      .then(() => this.#run().catch((error) => this.#abort(error)));
  }

  /**
   * Shuts down the started bootstrappers once, newest first. One that another needs for its
   * shutdown waits for it. All failures are reported at the end.
   */
  async shutDownBootstrappers(): Promise<void> {
    try {
      await (this.#starting ?? this.#registering);
    } catch {
      return; // The failed start has shut down, and has reported how that went.
    }
    await this.#stop();
  }

  async #register(forceEager: boolean): Promise<void> {
    await this.#discovery.add(this.#sources, forceEager);
    const { activations } = this.#discovery;
    const eager = activations.filter(({ listed }) => forceEager || !listed);
    for (const activation of eager) await activation.start()?.box;
  }

  async #run(): Promise<void> {
    if (this.#lifecycle.phase === "registering") this.#lifecycle.phase = "running";
    // They run in the order in which they registered, including lazy ones used on the way.
    for (const activation of [...this.#lifecycle.active]) await activation.start()?.box;
  }

  async #abort(error: unknown): Promise<never> {
    await this.#stop().catch((other) => throwIfAny("Cannot start", [error, other]));
    throw error;
  }

  #stop(): Promise<void> {
    return this.#stopping ??= (async () => {
      try {
        for (const activation of this.#discovery.activations) await activation.whenIdle();
        await shutDown(this.#lifecycle.active);
      } finally {
        this.#lifecycle.phase = "stopped";
      }
    })();
  }
}
