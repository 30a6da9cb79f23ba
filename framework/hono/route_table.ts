import type { Env, Hono } from "./deps.ts";
import { findTargetHandler, isMiddleware } from "./deps.ts";
import { type RouteSettings, settingsOf } from "./route_settings.ts";

/** Asks a Hono app what it would do with a request, without running any handler. */
export class RouteTable<E extends Env> {
  constructor(private readonly web: Hono<E>) {}

  /** The settings of all that match. Of two, the one declared later wins. */
  settingsFor(method: string, path: string): RouteSettings {
    const settings = this.#matches(method, path).map(({ handler }) => settingsOf(handler));
    return Object.assign({}, ...settings);
  }

  /** Whether a route matches. Middleware does not count. */
  has(method: string, path: string): boolean {
    return this.#matches(method === "HEAD" ? "GET" : method, path).some(({ method, handler }) =>
      method !== "ALL" || !isMiddleware(findTargetHandler(handler))
    );
  }

  /** The methods that have a route at a path. */
  methodsAt(path: string): string[] {
    const declared = new Set(this.web.routes.map(({ method }) => method));
    declared.delete("ALL");
    if (declared.has("GET")) declared.add("HEAD");
    return [...declared].filter((method) => this.has(method, path)).sort();
  }

  #matches(method: string, path: string): Hono["routes"] {
    return this.web.router.match(method, path)[0].map(([[, route]]) => route);
  }
}
