import { FrameworkException } from "../framework_exception.ts";
import { fillUrl, type RouteArguments, type UrlPart, type UrlTemplate } from "./fill_url.ts";
import { isHttps } from "./is_https.ts";
import { parseUrlTemplate } from "./url_template.ts";

export type { RouteArguments, RouteValue } from "./fill_url.ts";

/** The route that a request matches. */
export interface RouteMatch<Name extends string = string> {
  /** The route's name. */
  readonly name: Name;
  /** Its variables, decoded. An optional one that is absent is left out. */
  readonly params: Readonly<Record<string, string>>;
}

/**
 * Named `URLPattern`s: which one a request matches, and the URL for a name. It calls no handlers.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Routes } from "@opulent/framework";
 *
 * const routes = new Routes({ home: "/", post: "GET /posts/:id" });
 * assert.equal(routes.url("post", 7, { page: 2 }), "/posts/7?page=2");
 * assert.deepEqual(routes.match(new Request("http://localhost/posts/7")), {
 *   name: "post",
 *   params: { id: "7" },
 * });
 * ```
 */
export class Routes<Name extends string = string> {
  readonly #routes = new Map<string, Route>();

  /** Takes, for each name, optional methods (`GET`, `PUT|PATCH`) and a path or a whole URL. */
  constructor(definitions: Readonly<Record<Name, string>>) {
    for (const [name, definition] of Object.entries<string>(definitions)) {
      this.#routes.set(name, new Route(name, definition));
    }
  }

  /** Whether there is a route of this name. */
  has(name: string): boolean {
    return this.#routes.has(name);
  }

  /** The names of all the routes. */
  names(): Name[] {
    return [...this.#routes.keys()] as Name[];
  }

  /**
   * The first route that fits the request's method and URL. `HEAD` fits a `GET` route. Behind a
   * proxy that ends TLS, the `https:` URL is tried before the one that the proxy used.
   */
  match(
    request: Pick<Request, "method" | "url"> & { readonly headers?: Headers },
  ): RouteMatch<Name> | null {
    const { method, url } = request;
    for (
      const candidate of new Set([isHttps(request) ? url.replace(/^http:/, "https:") : url, url])
    ) {
      for (const [name, route] of this.#routes) {
        const params = route.accepts(method) && route.match(candidate);
        if (params) return { name: name as Name, params };
      }
    }
    return null;
  }

  /** The URL of a route. Values are percent-encoded, and must fit the route's pattern. */
  url(name: Name, ...args: RouteArguments): string {
    return fillUrl(name, this.#routes.get(name), args);
  }
}

/** Each segment is text, or one variable with no pattern, which takes any value once that is encoded. */
const PLAIN_PATH = /^(?:\/(?::\w+|[\w.~-]*))+$/;

class Route implements UrlTemplate {
  readonly parts: readonly UrlPart[];
  readonly #methods?: readonly string[];
  readonly #pattern: URLPattern;
  readonly #takesAnyValues: boolean;

  constructor(name: string, definition: string) {
    const [, methods, target] = /^(?:([A-Z|]+) +)?((?:\/|https?:\/\/).*)$/.exec(definition) ?? [];
    this.#methods = methods?.split("|");
    try {
      if (!target) throw new Error('write it like "/posts" or "GET /posts/:id"');
      const isPath = target.startsWith("/");
      const pattern = normalizeEscapes(target);
      this.#pattern = new URLPattern(isPath ? { pathname: pattern } : pattern);
      const { protocol, hostname, port, pathname } = this.#pattern;
      this.#takesAnyValues = isPath && PLAIN_PATH.test(pathname);
      const host = [...parseUrlTemplate(hostname), /^\d+$/.test(port) ? `:${port}` : ""];
      this.parts = [...isPath ? [] : [`${protocol}://`, ...host], ...parseUrlTemplate(pathname)];
    } catch (cause) {
      const message = `The route "${name}" is not valid: ${(cause as Error).message}`;
      throw new FrameworkException(message, { cause });
    }
  }

  accepts(method: string): boolean {
    return !this.#methods || this.#methods.includes(method) ||
      method === "HEAD" && this.#methods.includes("GET");
  }

  paramsOf(url: string): Record<string, string> | undefined {
    return this.#takesAnyValues ? {} : this.match(url);
  }

  match(url: string): Record<string, string> | undefined {
    const match = this.#pattern.exec(normalizeEscapes(url), "http://localhost");
    if (!match) return undefined;
    const host = this.#pattern.hostname === "*" ? {} : match.hostname.groups;
    const params: Record<string, string> = {};
    for (const [name, value] of Object.entries({ ...host, ...match.pathname.groups })) {
      try {
        if (value) params[name] = decodeURIComponent(value);
      } catch {
        return undefined; // A malformed escape matches no route.
      }
    }
    return params;
  }
}

/** One spelling for equal URLs (RFC 3986, 6.2.2): `%7e` becomes `~`, and `%c3` becomes `%C3`. */
function normalizeEscapes(url: string): string {
  // Beside a stray "%", a decoded character could complete a new escape.
  if (/^[^?#]*%(?![\da-f]{2})/i.test(url)) return url;
  return url.replace(/%[\da-f]{2}/gi, (escape) => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escape.toUpperCase();
  });
}
