import { AsyncLocalStorage } from "node:async_hooks";
import { type Container, type Token, token } from "../../ioc/mod.ts";
import { FrameworkException } from "../framework_exception.ts";

/** The container's key for headers that are added to the current request's response. */
export const ResponseHeaders: Token<Headers> = token("ResponseHeaders");

/** One request that is being answered. */
export interface Exchange {
  readonly request: Request;
  readonly scope: Container;
  headers?: Headers;
}

// The view engine is shared, so its functions find their request by the chain of calls they are in.
const exchanges = new AsyncLocalStorage<Exchange>();

/** The request that the calling code is answering. `needed` names what asks for it. */
export function currentExchange(needed: string): Exchange {
  const exchange = exchanges.getStore();
  if (exchange) return exchange;
  throw new FrameworkException(`${needed} needs a request: use it inside Application.handle()`);
}

/** Answers a request in a scope of its own, which ends when the handler returns. */
export function runExchange(
  container: Container,
  request: Request,
  handler: (request: Request, scope: Container) => Response | Promise<Response>,
): Promise<Response> {
  const exchange: Exchange = { request, scope: container.createScope() };
  return exchanges.run(exchange, async () => {
    await using scope = exchange.scope;
    const response = await handler(request, scope);
    if (!(response instanceof Response)) {
      const found = Deno.inspect(response, { depth: 0, strAbbreviateSize: 40 });
      throw new FrameworkException(`A request's handler must give a Response, but gave ${found}`);
    }
    if (!exchange.headers || response.status === 101) return response;
    // A copy, since the handler's response may be immutable or shared with other requests.
    const copy = new Response(response.body, response);
    for (const [name, value] of exchange.headers) copy.headers.append(name, value);
    return copy;
  });
}
