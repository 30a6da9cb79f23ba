import { FrameworkException } from "../framework_exception.ts";
import { normalizeEscapes, urlBeforeProxy } from "./equal_urls.ts";
import { parseUrlTemplate, pathRegExp, type UrlPart } from "./url_template.ts";

/** A value for a variable of a route, or for its query. */
export type RouteValue = string | number | bigint | boolean | null | undefined;

/** Values in the order of a route's variables, or by name. Other names become the query. */
export type RouteArguments = (RouteValue | Readonly<Record<string, RouteValue>>)[];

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
  readonly #hasWholeUrls: boolean;

  /** Takes, for each name, optional methods (`GET`, `PUT|PATCH`) and a path or a whole URL. */
  constructor(definitions: Readonly<Record<Name, string>>) {
    for (const [name, definition] of Object.entries<string>(definitions)) {
      this.#routes.set(name, new Route(name, definition));
    }
    this.#hasWholeUrls = this.#routes.values().some((route) => route.isWholeUrl);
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
    const { method } = request;
    const url = new URL(request.url);
    const path = normalizeEscapes(url.pathname);
    const secure = this.#hasWholeUrls && request.headers && urlBeforeProxy(url, request.headers);
    for (const candidate of secure ? [secure, url] : [url]) {
      for (const [name, route] of this.#routes) {
        const params = route.accepts(method) && route.paramsOf(path, candidate);
        if (params) return { name: name as Name, params };
      }
    }
    return null;
  }

  /** The URL of a route. Values are percent-encoded, and must fit the route's pattern. */
  url(name: Name, ...args: RouteArguments): string {
    const route = this.#routes.get(name);
    if (!route) throw new FrameworkException(`There is no route named "${name}"`);
    return route.plainUrl(args) ?? route.url(args);
  }
}

/** A path that a browser reads as another host, or that has a `.` or `..` segment. */
const LEADS_ELSEWHERE = /^\/\/|\/\.\.?(?:\/|$)/;

/** A value that needs no escape, and is no `.` or `..`. */
const WORD = /^[\w-]+$/;

class Route {
  readonly #name: string;
  readonly #methods?: readonly string[];
  readonly #parts: readonly UrlPart[];
  readonly #path: RegExp;
  /** Each variable of the path, and its group in `#path`. */
  readonly #groups: readonly (readonly [name: string, group: string])[];
  /** For a whole URL, the pattern of everything but the path. */
  readonly #origin?: URLPattern;
  /** The texts around the variables, if each variable is a whole segment that any word fits. */
  readonly #texts?: readonly string[];

  constructor(name: string, definition: string) {
    this.#name = name;
    const [, methods, target] = /^(?:([A-Z|]+) +)?((?:\/|https?:\/\/).*)$/.exec(definition) ?? [];
    this.#methods = methods?.split("|");
    try {
      if (!target) throw new Error('write it like "/posts" or "GET /posts/:id"');
      const isPath = target.startsWith("/");
      const { protocol, username, password, hostname, port, pathname, search, hash } =
        new URLPattern(isPath ? { pathname: target } : target);
      const path = this.#parts = parseUrlTemplate(pathname);
      this.#path = pathRegExp(path);
      this.#groups = path.flatMap((part) =>
        typeof part !== "string" && part.name ? [[part.name, `_${part.name}`] as const] : []
      );
      if (isPath && /^(?:\/(?::\w+|[\w-]+))+$/.test(pathname)) this.#texts = pathname.split(/:\w+/);
      if (isPath) return;
      this.#origin = new URLPattern({ protocol, username, password, hostname, port, search, hash });
      const host = [...parseUrlTemplate(hostname), /^\d+$/.test(port) ? `:${port}` : ""];
      this.#parts = [`${protocol}://`, ...host, ...path];
    } catch (cause) {
      const message = `The route "${name}" is not valid: ${(cause as Error).message}`;
      throw new FrameworkException(message, { cause });
    }
  }

  get isWholeUrl(): boolean {
    return this.#origin !== undefined;
  }

  accepts(method: string): boolean {
    return !this.#methods || this.#methods.includes(method) ||
      method === "HEAD" && this.#methods.includes("GET");
  }

  /** The decoded variables, if the route matches. Only a whole-URL route needs `url`. */
  paramsOf(path: string, url?: URL): Record<string, string> | undefined {
    const match = this.#path.exec(path);
    if (!match) return undefined;
    const params: Record<string, string> = {};
    if (this.#origin) {
      const host = url && this.#origin.exec(url.href)?.hostname.groups;
      if (!host) return undefined;
      for (const [name, value] of Object.entries(this.#origin.hostname === "*" ? {} : host)) {
        if (value) params[name] = value;
      }
    }
    for (const [name, group] of this.#groups) {
      const value = match.groups![group];
      try {
        if (value) params[name] = value.includes("%") ? decodeURIComponent(value) : value;
      } catch {
        return undefined; // A malformed escape matches no route.
      }
    }
    return params;
  }

  /**
   * The URL, if the values are ids or slugs that cannot miss the route. Escaping and checking them
   * took a sixth of the time of a page with 40 links.
   */
  plainUrl(args: RouteArguments): string | undefined {
    const texts = this.#texts;
    if (texts?.length !== args.length + 1) return undefined;
    let url = texts[0];
    for (let index = 0; index < args.length; index++) {
      const value = args[index];
      const isPlain = typeof value === "string" ? WORD.test(value) : Number.isSafeInteger(value);
      if (!isPlain) return undefined;
      url += value + texts[index + 1];
    }
    return url;
  }

  url(args: RouteArguments): string {
    let named: Map<string, RouteValue> | undefined;
    const positional: RouteValue[] = [];
    for (const arg of args) {
      if (typeof arg !== "object" || arg === null) positional.push(arg);
      else for (const [name, value] of Object.entries(arg)) (named ??= new Map()).set(name, value);
    }
    let url = "";
    const used: [name: string, text: string][] = [];
    for (const part of this.#parts) {
      if (typeof part === "string") url += part;
      else if (part.name === undefined) url += part.isOptional ? "" : part.prefix + part.suffix;
      else {
        const value = named?.has(part.name) ? named.get(part.name) : positional.shift();
        named?.delete(part.name);
        const text = this.#text(part.name, value);
        if (!text && !part.isOptional) throw this.#failure(`"${part.name}" has no value`);
        if (!text) continue;
        used.push([part.name, text]);
        const encoded = encodeURIComponent(text);
        url += part.prefix + (part.spansSegments ? encoded.replaceAll("%2F", "/") : encoded);
        url += part.suffix;
      }
    }
    if (positional.length) throw this.#failure("there are more values than variables");
    this.#verify(url ||= "/", used);
    if (!named?.size) return url;
    const query = new URLSearchParams();
    for (const [name, value] of named) {
      if (value !== undefined && value !== null) query.set(name, this.#text(name, value));
    }
    return query.size ? `${url}?${query}` : url;
  }

  #text(name: string, value: unknown): string {
    if (value === undefined || value === null) return "";
    if (typeof value === "object" || typeof value === "function") {
      throw this.#failure(`"${name}" must be a string, a number or a boolean`);
    }
    return String(value).toWellFormed();
  }

  /** A value such as `..`, or one that breaks the variable's own pattern, would lead elsewhere. */
  #verify(url: string, used: readonly [name: string, text: string][]): void {
    if (used.length === 0) return;
    const whole = this.#origin && URL.parse(url) || undefined;
    const path = normalizeEscapes(whole?.pathname ?? url);
    const params = !whole && LEADS_ELSEWHERE.test(path) ? undefined : this.paramsOf(path, whole);
    for (const [name, text] of used) {
      const found = params?.[name];
      // A host name comes back in lower case.
      if (found === text || found === text.toLowerCase()) continue;
      throw this.#failure(`${JSON.stringify(Object.fromEntries(used))} does not fit its pattern`);
    }
  }

  #failure(problem: string): FrameworkException {
    return new FrameworkException(`Cannot make a URL for the route "${this.#name}": ${problem}`);
  }
}
