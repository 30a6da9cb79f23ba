import type { Env, Hono } from "./deps.ts";
import { findTargetHandler, isMiddleware } from "./deps.ts";
import { type RouteSettings, settingsOf } from "./route_settings.ts";

/** Asks a Hono app what it would do with a request, without running any handler. */
export class RouteTable<E extends Env> {
  constructor(private readonly web: Hono<E>) {}

  /**
   * The settings among the middleware that would run. Of two, the later wins. What follows the first
   * handler does not count, or `/hooks/:name` would lend its settings to `/hooks/settings`.
   */
  settingsFor(method: string, path: string): RouteSettings {
    const settings = {};
    for (const { handler } of this.#matches(method, path)) {
      if (!isMiddleware(findTargetHandler(handler))) break;
      Object.assign(settings, settingsOf(handler));
    }
    return settings;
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
