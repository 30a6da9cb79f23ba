import { setImmediate } from "node:timers";
import type { Container } from "../../ioc/mod.ts";
import { Exchange, type RequestHandler } from "./exchange.ts";

/** The requests that an application is answering, so that it can wait for them or give them up. */
export class RunningRequests {
  // Not a set: one that changes this often keeps its former members alive until a full collection.
  readonly #open: Exchange[] = [];
  #unstarted: Exchange[] = [];
  #wake = this.#sleep();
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
    const exchange = new Exchange(this.container, request, handler, info);
    this.#open.push(exchange);
    // A server's requests start once the event loop has taken in all that have arrived. They then go
    // through each step together, while its code is in the processor's caches, at half the cost.
    if (this.#unstarted.push(exchange) === 1) info ? setImmediate(this.#wake) : this.#wake();
    return exchange.response.promise;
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

  /**
   * Gives the function that starts the waiting requests, in the async context of the app. After an
   * app's own `import()`, Deno 2.9.6 calls handlers in that import's context, which may be another
   * request's transaction. A callback keeps its context for less than `AsyncResource` takes.
   */
  #sleep(): () => void {
    const { promise, resolve } = Promise.withResolvers<void>();
    promise.then(() => {
      const waiting = this.#unstarted;
      this.#unstarted = [];
      this.#wake = this.#sleep();
      for (const exchange of waiting) exchange.run(this.#remove);
    });
    return resolve;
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
