import { join } from "node:path";
import { within } from "../internal/within.ts";
import { throwIfAny } from "../ioc/ioc_exception.ts";
import { BootstrapperCache, BootstrapperDispatcher, Container } from "../ioc/mod.ts";
import { ApexConfig } from "./apex_config.ts";
import { Config } from "./config.ts";
import { FrameworkException } from "./framework_exception.ts";
import { exchangeOf, type RequestHandler, ResponseHeaders } from "./http/exchange.ts";
import { RunningRequests } from "./http/running_requests.ts";
import { exitOnSignals } from "./signals.ts";

/** Settings for {@link Application.start}. */
export interface StartOptions {
  /** Shut down on SIGINT and SIGTERM, and then end the process. */
  signals?: boolean;
  /** Start the lazy bootstrappers at once, as if they were eager. */
  forceEager?: boolean;
  /** The milliseconds that shutting down waits for requests: 5000 by default, or `Infinity`. */
  gracePeriod?: number;
}

export type { RequestHandler };

/**
 * A started app: a container that its bootstrappers have filled, with a scope for each request.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Application } from "@opulent/framework";
 *
 * class Greeter {
 *   static inject = [Request] as const;
 *   constructor(readonly request: Request) {}
 *   greet = () => new Response(`Hello from ${this.request.url}`);
 * }
 *
 * await using app = await Application.start({ bootstrappers: [] });
 * const request = new Request("http://localhost/");
 * const response = await app.handle(request, (_request, scope) => scope.resolve(Greeter).greet());
 * assert.equal(await response.text(), "Hello from http://localhost/");
 * ```
 */
export class Application implements AsyncDisposable {
  /** The app's services. `ApexConfig`, `Request` and `ResponseHeaders` are bound from the start. */
  readonly container: Container = new Container();
  readonly #dispatcher: BootstrapperDispatcher;
  readonly #servers = new Set<Deno.HttpServer>();
  readonly #requests = new RunningRequests(this.container);
  readonly #gracePeriod: number;
  #stopping?: Promise<void>;
  #stopListening?: () => void;

  private constructor(config: ApexConfig, gracePeriod: number) {
    this.#gracePeriod = gracePeriod;
    const { container } = this;
    container.bindInstance(ApexConfig, config);
    container.bindFactory(Request, (c) => exchangeOf(c, "Request").readableRequest(), "scoped");
    container.bindFactory(
      ResponseHeaders,
      (c) => exchangeOf(c, "ResponseHeaders").responseHeaders,
      "scoped",
    );
    const folder = config.paths?.cache;
    const cache = folder ? new BootstrapperCache(join(folder, "bootstrappers.json")) : undefined;
    this.#dispatcher = new BootstrapperDispatcher(container, config.bootstrappers ?? [], cache);
  }

  /** Starts the config's bootstrappers. If one fails, what had started is shut down. */
  static async start(config: ApexConfig, options: StartOptions = {}): Promise<Application> {
    const { gracePeriod = 5000 } = options;
    if (typeof gracePeriod !== "number" || !(gracePeriod >= 0)) {
      const found = Deno.inspect(gracePeriod);
      throw new FrameworkException(`gracePeriod must be milliseconds from 0, but is ${found}`);
    }
    for (const categories of [{ paths: config.paths }, config.settings ?? {}]) {
      for (const [category, values] of Object.entries(categories)) {
        for (const [name, value] of Object.entries(values ?? {})) Config.set(category, name, value);
      }
    }
    const app = new Application(config, gracePeriod);
    if (options.signals) app.#stopListening = exitOnSignals(() => app.shutDown());
    try {
      await app.#dispatcher.startBootstrappers(options.forceEager);
    } catch (error) {
      await app.shutDown().catch((other) => throwIfAny("Cannot start", [error, other]));
      throw error;
    }
    return app;
  }

  /**
   * Calls the handler with a new scope, which is disposed of when the handler returns. Once the
   * app is shutting down, the answer is 503.
   */
  handle(
    request: Request,
    handler: RequestHandler,
    info?: Deno.ServeHandlerInfo,
  ): Promise<Response> {
    return this.#requests.answer(request, handler, info);
  }

  /** `Deno.serve` with {@link handle}. Shutting the app down closes the server first. */
  serve(
    options: Deno.ServeTcpOptions | (Deno.ServeTcpOptions & Deno.TlsCertifiedKeyPem),
    handler: RequestHandler,
  ): Deno.HttpServer<Deno.NetAddr> {
    if (this.#stopping) throw new FrameworkException("Cannot serve: the application has shut down");
    const server = Deno.serve(options, (request, info) => this.handle(request, handler, info));
    this.#servers.add(server);
    return server;
  }

  /**
   * Gives the requests in progress the grace period to finish, shuts down the bootstrappers, then
   * disposes of the container. It runs once. If a step fails the others still run, and all failures
   * are reported at the end.
   */
  shutDown(): Promise<void> {
    return this.#stopping ??= this.#stop();
  }

  /** Calls {@link shutDown}. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.shutDown();
  }

  async #stop(): Promise<void> {
    const errors: unknown[] = [];
    const keep = (error: unknown) => void errors.push(error);
    const closed = [...this.#servers].map((server) => server.shutdown().catch(keep));
    await within(this.#gracePeriod, this.#requests.finish(closed));
    // Deno cannot end a streaming response during shutdown, so stop it keeping the process alive.
    for (const server of this.#servers) server.unref();
    const stuck = this.#requests.abandon();
    if (stuck) {
      const requests = stuck === 1 ? "1 request" : `${stuck} requests`;
      keep(new FrameworkException(`Gave up on ${requests} after ${this.#gracePeriod} ms`));
    }
    // A stuck request may hold what a later step waits for, such as a database connection.
    const limit = stuck ? this.#gracePeriod : Infinity;
    await within(limit, this.#dispatcher.shutDownBootstrappers().catch(keep));
    await within(limit, this.container[Symbol.asyncDispose]().catch(keep));
    this.#stopListening?.();
    if (errors.length === 1) throw errors[0];
    throwIfAny("Cannot stop the application", errors);
  }
}
