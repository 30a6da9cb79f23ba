import { FrameworkException } from "../framework_exception.ts";
import { parseUrlTemplate, type UrlPart } from "./url_template.ts";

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

  /** The first route that fits the request's method and URL. `HEAD` fits a `GET` route. */
  match(request: Pick<Request, "method" | "url">): RouteMatch<Name> | null {
    const url = new URL(request.url);
    for (const [name, route] of this.#routes) {
      const params = route.accepts(request.method) && route.paramsOf(url);
      if (params) return { name: name as Name, params };
    }
    return null;
  }

  /** The URL of a route. Values are percent-encoded, and must fit the route's pattern. */
  url(name: Name, ...args: RouteArguments): string {
    const route = this.#routes.get(name);
    if (!route) throw new FrameworkException(`There is no route named "${name}"`);
    return route.url(args);
  }
}

class Route {
  readonly #name: string;
  readonly #methods?: readonly string[];
  readonly #pattern: URLPattern;
  readonly #parts: readonly UrlPart[];
  /** What every matching path starts with. Testing it first saves most calls of `exec`. */
  readonly #start: string;

  constructor(name: string, definition: string) {
    this.#name = name;
    const [, methods, target] = /^(?:([A-Z|]+) +)?((?:\/|https?:\/\/).*)$/.exec(definition) ?? [];
    try {
      if (!target) throw new Error('write it like "/posts" or "GET /posts/:id"');
      this.#pattern = new URLPattern(target.startsWith("/") ? { pathname: target } : target);
    } catch (cause) {
      const message = `The route "${name}" is not valid: ${(cause as Error).message}`;
      throw new FrameworkException(message, { cause });
    }
    this.#methods = methods?.split("|");
    const { protocol, hostname, port, pathname } = this.#pattern;
    const origin = target.startsWith("/")
      ? []
      : [`${protocol}://`, ...parseUrlTemplate(hostname), /^\d+$/.test(port) ? `:${port}` : ""];
    this.#parts = [...origin, ...parseUrlTemplate(pathname)];
    this.#start = /^[\w/-]*(?=\/|$)/.exec(pathname)?.[0] ?? "";
  }

  accepts(method: string): boolean {
    return !this.#methods || this.#methods.includes(method) ||
      method === "HEAD" && this.#methods.includes("GET");
  }

  paramsOf(url: URL): Record<string, string> | undefined {
    const match = url.pathname.startsWith(this.#start) && this.#pattern.exec(url.href);
    if (!match) return undefined;
    const host = this.#pattern.hostname === "*" ? {} : match.hostname.groups;
    const params: Record<string, string> = {};
    for (const [name, value] of Object.entries({ ...host, ...match.pathname.groups })) {
      try {
        if (value) params[name] = decodeURIComponent(value);
      } catch {
        return undefined; // A malformed escape names no page.
      }
    }
    return params;
  }

  url(args: RouteArguments): string {
    const named = new Map<string, RouteValue>();
    const positional: RouteValue[] = [];
    for (const arg of args) {
      if (typeof arg !== "object" || arg === null) positional.push(arg);
      else for (const [name, value] of Object.entries(arg)) named.set(name, value);
    }
    let url = "";
    const used: Record<string, string> = {};
    for (const part of this.#parts) {
      if (typeof part === "string") url += part;
      else if (part.name === undefined) url += part.isOptional ? "" : part.prefix + part.suffix;
      else {
        const value = named.has(part.name) ? named.get(part.name) : positional.shift();
        named.delete(part.name);
        const text = this.#text(part.name, value);
        if (!text && !part.isOptional) throw this.#failure(`"${part.name}" has no value`);
        if (!text) continue;
        const encoded = encodeURIComponent(used[part.name] = text);
        url += part.prefix + (part.isRepeated ? encoded.replaceAll("%2F", "/") : encoded);
        url += part.suffix;
      }
    }
    if (positional.length) throw this.#failure("there are more values than variables");
    this.#verify(url ||= "/", used);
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
  #verify(url: string, used: Record<string, string>): void {
    const values = Object.entries(used);
    if (values.length === 0) return;
    const parsed = url.startsWith("//") ? null : URL.parse(url, "http://localhost");
    const params = parsed && this.paramsOf(parsed);
    // Only a host name can come back in another case.
    if (!values.every(([name, text]) => params?.[name]?.toLowerCase() === text.toLowerCase())) {
      throw this.#failure(`${JSON.stringify(used)} does not fit its pattern`);
    }
  }

  #failure(problem: string): FrameworkException {
    return new FrameworkException(`Cannot make a URL for the route "${this.#name}": ${problem}`);
  }
}
