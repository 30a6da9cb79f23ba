import { Bootstrapper, type Container, type Token, token } from "../../ioc/mod.ts";
import { escapeHtml, IViews, raw, type SafeHtml } from "../../views/mod.ts";
import { ApexConfig } from "../apex_config.ts";
import { Environment } from "../environment.ts";
import { FrameworkException } from "../framework_exception.ts";
import { CsrfGuard, ICsrfTokenProvider } from "../http/csrf_guard.ts";
import { currentExchange, exchangeOf, ResponseHeaders } from "../http/exchange.ts";
import { IRouteContext, RouteContext } from "../http/route_context.ts";
import { type RouteArguments, Routes } from "../http/routes.ts";

/**
 * The container's key for the secret that signs CSRF tokens: by default `CSRF_SECRET`. Where that
 * is unset, each process makes up its own, except in production. Resolve it at start-up to learn
 * early that it is missing.
 */
export const CsrfSecret: Token<string> = token("CsrfSecret");

/** The view functions that {@link HttpBootstrapper} registers. */
export interface HttpViewFunctions {
  /** A hidden input that holds the request's CSRF token. */
  csrfInput(): SafeHtml;
  /** The request's CSRF token. */
  csrfToken(): string;
  /** The URL of a named route. */
  route(name: string, ...args: RouteArguments): string;
  /** Whether the request matched the named route. */
  currentRouteIs(name: string): boolean;
}

const viewFunctions: HttpViewFunctions = {
  csrfInput() {
    const value = escapeHtml(fromRequest(ICsrfTokenProvider, "csrfInput()").getToken());
    return raw(`<input type="hidden" name="${CsrfGuard.FIELD}" value="${value}">`);
  },
  csrfToken: () => fromRequest(ICsrfTokenProvider, "csrfToken()").getToken(),
  route: (name, ...args) => fromRequest(IRouteContext, "route()").route(name, ...args),
  currentRouteIs: (name) => fromRequest(IRouteContext, "currentRouteIs()").currentRouteIs(name),
};

/**
 * Gives views `csrfInput`, `csrfToken`, `route` and `currentRouteIs`, and binds what feeds them
 * for each request. To replace a default, bind its key in a later bootstrapper.
 */
export class HttpBootstrapper extends Bootstrapper {
  #container!: Container;

  /** Binds `Routes`, `IRouteContext`, `CsrfSecret`, `CsrfGuard` and `ICsrfTokenProvider`. */
  override registerBindings(container: Container): void {
    this.#container = container;
    const { routes, csrf } = container.resolve(ApexConfig);
    container.bindInstance(Routes, routes ?? new Routes({}));
    container.bindScoped(IRouteContext, RouteContext);
    container.bindFactory(CsrfSecret, readSecret, true);
    container.bindFactory(CsrfGuard, (c) => {
      const { request } = exchangeOf(c, "CsrfGuard");
      return new CsrfGuard(c.resolve(CsrfSecret), request, c.resolve(ResponseHeaders), csrf);
    }, "scoped");
    container.bindFactory(ICsrfTokenProvider, (c) => c.resolve(CsrfGuard), "scoped");
  }

  /** Registers the view functions, if the app has views. */
  override async run(): Promise<void> {
    if (!this.#container.hasBinding(IViews)) return;
    const { transpiler } = await this.#container.resolveAsync(IViews);
    for (const [name, viewFunction] of Object.entries(viewFunctions)) {
      transpiler.registerViewFunction(name, viewFunction);
    }
  }
}

function fromRequest<T>(key: Token<T>, needed: string): T {
  return currentExchange(needed).scope.resolve(key);
}

function readSecret(): string {
  const secret = Environment.getString("CSRF_SECRET", "");
  if (secret.length >= CsrfGuard.MIN_SECRET_LENGTH) return secret;
  if (!secret && Environment.getName() !== "production") return crypto.randomUUID();
  throw new FrameworkException(
    `Set CSRF_SECRET to at least ${CsrfGuard.MIN_SECRET_LENGTH} random characters, the same in ` +
      "every process: deno eval 'console.log(crypto.randomUUID())'",
  );
}
