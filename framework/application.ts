import { BootstrapperDispatcher, Container } from "../ioc/mod.ts";
import type { ApexConfig } from "./apex_config.ts";

/** A started app: a container that its bootstrappers have filled. */
export class Application implements AsyncDisposable {
  /** The app's services. */
  readonly container: Container = new Container();
  readonly #dispatcher: BootstrapperDispatcher;

  private constructor(config: ApexConfig) {
    this.#dispatcher = new BootstrapperDispatcher(this.container, config.bootstrappers ?? []);
  }

  /** Starts the config's bootstrappers. If one fails, those that started are shut down. */
  static async start(config: ApexConfig): Promise<Application> {
    await using onFailure = new AsyncDisposableStack();
    const application = onFailure.use(new Application(config));
    await application.#dispatcher.startBootstrappers();
    onFailure.move();
    return application;
  }

  /** Shuts down the bootstrappers, then the container. */
  async [Symbol.asyncDispose](): Promise<void> {
    await using _container = this.container;
    await this.#dispatcher.shutDownBootstrappers();
  }
}
