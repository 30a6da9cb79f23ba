import type { Container } from "../container.ts";
import type { Bootstrapper } from "./bootstrapper.ts";

/** Starts bootstrappers in order and shuts them down in reverse. */
export class BootstrapperDispatcher {
  readonly #container: Container;
  readonly #types: readonly (new () => Bootstrapper)[];
  readonly #started = new AsyncDisposableStack();

  /** Takes the container to fill and the bootstrapper classes, in order. */
  constructor(container: Container, types: readonly (new () => Bootstrapper)[]) {
    this.#container = container;
    this.#types = types;
  }

  /** Registers all bindings, then runs each bootstrapper. */
  async startBootstrappers(): Promise<void> {
    const bootstrappers = this.#types.map((type) => new type());
    for (const bootstrapper of bootstrappers) {
      await bootstrapper.registerBindings(this.#container);
      this.#started.defer(() => bootstrapper.shutdown());
    }
    for (const bootstrapper of bootstrappers) await bootstrapper.run();
  }

  /** Shuts down what has started, once, going on past failures. */
  shutDownBootstrappers(): Promise<void> {
    return this.#started.disposeAsync();
  }
}
