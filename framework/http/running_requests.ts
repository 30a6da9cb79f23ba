import { AsyncLocalStorage } from "node:async_hooks";
import type { Container } from "../../ioc/mod.ts";
import { type Answer, Exchange } from "./exchange.ts";

/** The requests that an application is answering, so that it can wait for them or give them up. */
export class RunningRequests {
  // Not sets: one that changes this often keeps its former members alive until a full collection.
  readonly #unanswered: PromiseWithResolvers<Response>[] = [];
  /** The disposals of scopes that stay open after their responses. */
  readonly #kept: Promise<void>[] = [];
  // After an app's own `import()`, Deno 2.9.6 calls handlers in that import's async context, which
  // may be another request's transaction. So each request starts from the app's context instead.
  readonly #inOwnContext = AsyncLocalStorage.snapshot();
  #isClosed = false;

  /** Answers a request in a scope of its own; after {@link finish}, with 503. */
  answer(container: Container, request: Request, answer: Answer): Promise<Response> {
    if (this.#isClosed) return Promise.resolve(unavailable());
    const pending = Promise.withResolvers<Response>();
    this.#unanswered.push(pending);
    const settle = <T>(send: (outcome: T) => void) => (outcome: T) => {
      remove(this.#unanswered, pending);
      send(outcome);
    };
    this.#inOwnContext(() => new Exchange(request, container).run(answer, this.#keep))
      .then(settle(pending.resolve), settle(pending.reject));
    return pending.promise;
  }

  /** Takes no more requests, and waits for the closing servers and for each request's scope. */
  async finish(closingServers: Promise<void>[]): Promise<void> {
    this.#isClosed = true;
    const responses = this.#unanswered.map(({ promise }) => promise);
    await Promise.allSettled([...closingServers, ...responses]);
    await Promise.all(this.#kept);
  }

  /** Answers 503 for the handlers that are still running, and says how many they were. */
  abandon(): number {
    for (const { resolve } of this.#unanswered) resolve(unavailable());
    return this.#unanswered.length;
  }

  readonly #keep = (disposal: Promise<void>) => {
    this.#kept.push(disposal);
    disposal.then(() => remove(this.#kept, disposal));
  };
}

function remove<Item>(list: Item[], item: Item): void {
  list.splice(list.lastIndexOf(item), 1);
}

function unavailable(): Response {
  return new Response("Shutting down", { status: 503 });
}
