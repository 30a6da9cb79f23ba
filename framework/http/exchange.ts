import { AsyncLocalStorage } from "node:async_hooks";
import { Container, type Token, token } from "../../ioc/mod.ts";
import { FrameworkException } from "../framework_exception.ts";

/** The container's key for headers that are added to the current request's response. */
export const ResponseHeaders: Token<Headers> = token("ResponseHeaders");

/**
 * One request that is being answered. As an object literal it would keep each request alive until a
 * full collection: see "Keeping a request cheap" in docs/architecture.md.
 */
export class Exchange {
  headers?: Headers;
  /** A handler may set this to keep the scope open after the response, until it settles. */
  keepScopeUntil?: Promise<unknown>;
  /** Whether the response has been sent. */
  isOver = false;

  constructor(readonly request: Request, readonly scope: Container) {}
}

/** Headers for a response that is not sent yet. A change that comes too late throws. */
class PendingHeaders extends Headers {
  readonly #exchange: Exchange;

  constructor(exchange: Exchange) {
    super();
    this.#exchange = exchange;
  }

  override append(name: string, value: string): void {
    this.#assertOpen(name);
    super.append(name, value);
  }

  override set(name: string, value: string): void {
    this.#assertOpen(name);
    super.set(name, value);
  }

  override delete(name: string): void {
    this.#assertOpen(name);
    super.delete(name);
  }

  #assertOpen(name: string): void {
    if (!this.#exchange.isOver) return;
    throw new FrameworkException(
      `Cannot change the header "${name}": the response has already been sent. ` +
        "Set headers and get the CSRF token before the handler returns",
    );
  }
}

// The view engine is shared, so its functions find their request through the async context.
const exchanges = new AsyncLocalStorage<Exchange>();

// Not a weak map: one with an entry for each request makes every minor collection slower.
const EXCHANGE = Symbol("exchange");
type RequestScope = Container & { [EXCHANGE]?: Exchange };

/** The request that the calling code is answering. `needed` names what asks for it. */
export function currentExchange(needed: string): Exchange {
  const exchange = exchanges.getStore();
  if (exchange) return exchange;
  throw new FrameworkException(`${needed} needs a request: use it inside Application.handle()`);
}

/**
 * The request that a container's scope was opened for, even when the caller is a callback that
 * another request triggered. For any other scope, it is the current request.
 */
function exchangeOf(container: Container, needed: string): Exchange {
  const scope: RequestScope = container.resolve(Container);
  return scope[EXCHANGE] ?? currentExchange(needed);
}

/** Its constructor returns the scope's request. A factory would need a slow async context. */
export class ScopedRequest {
  static inject = [Container] as const;

  constructor(container: Container) {
    return exchangeOf(container, "Request").request;
  }
}

/** The headers to add to the response of a scope's request. */
export function responseHeadersOf(container: Container): Headers {
  const exchange = exchangeOf(container, "ResponseHeaders");
  return exchange.headers ??= new PendingHeaders(exchange);
}

/**
 * Answers a request in a scope of its own, which ends when the handler returns. If the handler
 * sets `keepScopeUntil`, `onKept` is given the later disposal, which never rejects.
 */
export function runExchange(
  container: Container,
  request: Request,
  handler: (request: Request, scope: Container) => Response | Promise<Response>,
  onKept: (disposal: Promise<void>) => void,
): Promise<Response> {
  const scope: RequestScope = container.createScope();
  const exchange = scope[EXCHANGE] = new Exchange(request, scope);
  return exchanges.run(exchange, async () => {
    let response: Response;
    const dispose = () => scope[Symbol.asyncDispose]();
    try {
      try {
        response = await handler(request, scope);
      } catch (error) {
        await dispose().catch((other) => {
          throw new SuppressedError(other, error, "A handler failed, and so did its clean-up");
        });
        throw error;
      }
      const { keepScopeUntil } = exchange;
      if (keepScopeUntil) onKept(keepScopeUntil.then(dispose, dispose).catch(console.error));
      else await dispose();
    } finally {
      exchange.isOver = true;
    }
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
