import { AsyncLocalStorage } from "node:async_hooks";
import { Container, type Token, token } from "../../ioc/mod.ts";
import { FrameworkException } from "../framework_exception.ts";
import { assertNoUnsavedWork } from "./unsaved_work.ts";

/** The container's key for headers that are added to the current request's response. */
export const ResponseHeaders: Token<Headers> = token("ResponseHeaders");

// The view engine is shared, so its functions find their request through the async context. That
// keeps its values until a full collection, so each is a holder that is emptied at the end.
const exchanges = new AsyncLocalStorage<{ exchange?: Exchange }>();

const EXCHANGE = Symbol("exchange");
type RequestScope = Container & { [EXCHANGE]?: Exchange };

/**
 * Answers a request. `scope` holds that request's services, its unit of work among them. `info` is
 * what `Deno.serve` knows of the connection.
 */
export type RequestHandler = (
  request: Request,
  scope: Container,
  info?: Deno.ServeHandlerInfo,
) => Response | Promise<Response>;

const ignore = () => {};

/** One request that is being answered, with the scope that holds its services. */
export class Exchange {
  readonly scope: RequestScope;
  readonly response: PromiseWithResolvers<Response> = Promise.withResolvers();
  /** Set by code that has read the body. It gives a copy of the request whose body is unread. */
  body?: { readable(): Request };
  /** A handler may set this to keep the scope open after the response, until it settles. */
  keepScopeUntil?: Promise<unknown>;
  /** Whether the response has been sent. */
  isOver = false;
  #headers?: Headers;
  #isSavingChecked = false;
  #afterBody?: () => void;

  constructor(
    container: Container,
    readonly request: Request,
    readonly handler: RequestHandler,
    readonly info: Deno.ServeHandlerInfo | undefined,
  ) {
    this.scope = container.createScope();
    this.scope[EXCHANGE] = this;
  }

  readableRequest(): Request {
    return this.body?.readable() ?? this.request;
  }

  get responseHeaders(): Headers {
    return this.#headers ??= new PendingHeaders(this);
  }

  /** Gives the response headers that are waiting, and forgets them. */
  takeHeaders(): [name: string, value: string][] {
    const waiting = this.#headers ? [...this.#headers] : [];
    for (const [name] of waiting) this.#headers!.delete(name);
    return waiting;
  }

  /**
   * Throws if a request that may write would report success, though its work is not stored. A
   * streamed body may still commit, so it is judged when it ends, where a fault can only be logged.
   */
  assertSaved(response: Response): void {
    if (response.status >= 400 || this.#isSavingChecked || !mayWrite(this.request)) return;
    this.#isSavingChecked = true;
    const check = () => assertNoUnsavedWork(this.scope, response.status);
    if (isStreamed(response)) this.#afterBody = check;
    else check();
  }

  /**
   * Settles `response`, and ends the scope: before that, or else after `keepScopeUntil`. It never
   * rejects.
   */
  async run(onEnd: (exchange: Exchange) => void): Promise<void> {
    const { handler, request, scope, info } = this;
    const holder: { exchange?: Exchange } = { exchange: this };
    try {
      const response = assertResponse(await exchanges.run(holder, handler, request, scope, info));
      this.assertSaved(response);
      if (!this.keepScopeUntil) {
        this.#afterBody?.();
        await this.scope[Symbol.asyncDispose]();
      }
      this.response.resolve(this.#headers ? this.#withHeaders(response) : response);
    } catch (error) {
      this.keepScopeUntil = undefined;
      this.response.reject(await this.#failWith(error));
    }
    this.isOver = true;
    try {
      if (this.keepScopeUntil) await this.keepScopeUntil.then(this.#afterBody, ignore);
    } catch (error) {
      console.error(error);
    }
    if (this.keepScopeUntil) await this.scope[Symbol.asyncDispose]().catch(console.error);
    holder.exchange = undefined;
    onEnd(this);
  }

  /** Ends the scope, and gives the error to throw. */
  async #failWith(error: unknown): Promise<unknown> {
    try {
      await this.scope[Symbol.asyncDispose]();
      return error;
    } catch (other) {
      if (other === error) return error;
      return new SuppressedError(other, error, "A handler failed, and so did its clean-up");
    }
  }

  #withHeaders(response: Response): Response {
    const headers = this.takeHeaders();
    if (headers.length === 0 || response.status === 101) return response;
    // A copy, since the handler's response may be immutable or shared with other requests.
    const copy = new Response(response.body, response);
    for (const [name, value] of headers) copy.headers.append(name, value);
    return copy;
  }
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

/** The request that the calling code is answering. `needed` names what asks for it. */
export function currentExchange(needed: string): Exchange {
  const holder = exchanges.getStore();
  if (holder?.exchange) return holder.exchange;
  const advice = holder ? "this one has ended" : "use it inside Application.handle()";
  throw new FrameworkException(`${needed} needs a request: ${advice}`);
}

/**
 * The request that a container's scope was opened for, even when the caller is a callback that
 * another request triggered. For any other scope, it is the current request.
 */
export function exchangeOf(container: Container, needed: string): Exchange {
  const scope: RequestScope = container.resolve(Container);
  return scope[EXCHANGE] ?? currentExchange(needed);
}

/** Whether the method is one that may change something. */
export function mayWrite({ method }: Request): boolean {
  return method !== "GET" && method !== "HEAD" && method !== "OPTIONS";
}

export function assertResponse(response: unknown): Response {
  if (response instanceof Response) return response;
  const found = Deno.inspect(response, { depth: 0, strAbbreviateSize: 40 });
  throw new FrameworkException(`A request's handler must give a Response, but gave ${found}`);
}

/** A `Response` does not say so itself, but `streamText` and event streams have these headers. */
function isStreamed({ headers }: Response): boolean {
  return headers.has("transfer-encoding") || /event-stream/.test(headers.get("content-type") ?? "");
}
