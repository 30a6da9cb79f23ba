import { AsyncLocalStorage } from "node:async_hooks";
import { currentExchange } from "../http/exchange.ts";

/** Keeps the request's scope until the response's body has been sent, has failed or is cancelled. */
export function keepScopeFor(response: Response, info?: Deno.ServeHandlerInfo): Response {
  const exchange = currentExchange("A streamed body");
  if (info) {
    // The server knows when it is done. Wrapping each body would cost more than the whole request.
    exchange.keepScopeUntil = info.completed;
    return response;
  }
  if (!response.body) return response;
  const { promise, resolve: end } = Promise.withResolvers<void>();
  exchange.keepScopeUntil = promise;
  const reader = response.body.getReader();
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
    const { done, value } = await reader.read();
    if (done) controller.close();
    else controller.enqueue(value);
  };
  reader.closed.then(end, () => end());
  const source = {
    pull: AsyncLocalStorage.bind(pull),
    cancel: (why: unknown) => reader.cancel(why),
  };
  return new Response(new ReadableStream(source), response);
}
