import { AsyncResource } from "node:async_hooks";
import type { Container } from "../../ioc/mod.ts";
import { Exchange, type RequestHandler } from "./exchange.ts";

/** The requests that an application is answering, so that it can wait for them or give them up. */
export class RunningRequests {
  // Not a set: one that changes this often keeps its former members alive until a full collection.
  readonly #open: Exchange[] = [];
  // After an app's own `import()`, Deno 2.9.6 calls handlers in that import's async context, which
  // may be another request's transaction. So each request starts from the app's context instead.
  readonly #ownContext = new AsyncResource("Application");
  /** Set by {@link finish}. */
  #allEnded?: PromiseWithResolvers<void>;

  constructor(readonly container: Container) {}

  /** Answers a request in a scope of its own; after {@link finish}, with 503. */
  answer(
    request: Request,
    handler: RequestHandler,
    info?: Deno.ServeHandlerInfo,
  ): Promise<Response> {
    if (this.#allEnded) return Promise.resolve(unavailable());
    return this.#ownContext.runInAsyncScope(() => {
      const exchange = new Exchange(request, this.container);
      this.#open.push(exchange);
      exchange.run(handler, info, this.#remove);
      return exchange.response.promise;
    });
  }

  /** Takes no more requests, and waits for the closing servers and for each request's scope. */
  async finish(closingServers: Promise<void>[]): Promise<void> {
    this.#allEnded = Promise.withResolvers();
    await Promise.allSettled([...closingServers, this.#open.length > 0 && this.#allEnded.promise]);
  }

  /** Answers 503 for the handlers that are still running, and says how many they were. */
  abandon(): number {
    const unanswered = this.#open.filter(({ isOver }) => !isOver);
    for (const { response } of unanswered) response.resolve(unavailable());
    return unanswered.length;
  }

  readonly #remove = (exchange: Exchange): void => {
    const open = this.#open;
    open[open.lastIndexOf(exchange)] = open[open.length - 1];
    open.pop();
    if (open.length === 0) this.#allEnded?.resolve();
  };
}

function unavailable(): Response {
  return new Response("Shutting down", { status: 503 });
}
