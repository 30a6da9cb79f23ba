import { FrameworkException } from "../framework_exception.ts";
import { fillUrl, type UrlPart, type UrlTemplate } from "../http/fill_url.ts";
import { type RouteArguments, type RouteMatch, Routes } from "../http/routes.ts";
import { isFinal } from "./checks/plan.ts";
import {
  type Env,
  Hono,
  type HonoApp,
  type Router,
  type RouterRoute,
  tryDecodeURIComponent,
} from "./deps.ts";
import { markerOf } from "./route_settings.ts";

/**
 * The routes that a Hono app has {@link named} so far, those of its sub-apps included. Give them to
 * the config as `routes`, where the views and `apex check` find them.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Hono } from "npm:hono@^5.0.3";
 * import { named, routesOf } from "@opulent/framework/hono";
 *
 * const web = new Hono();
 * web.get("/posts/:id{[0-9]+}", named("post"), (c) => c.text(c.req.param("id")));
 * assert.equal(routesOf(web).url("post", 7), "/posts/7");
 * ```
 */
export function routesOf<E extends Env>(web: HonoApp<E>): Routes {
  return new HonoRoutes(web as unknown as Hono);
}

/** Named routes that Hono's router matches, so that a link and a request cannot disagree. */
class HonoRoutes extends Routes {
  // The app's own router takes no more routes once it has matched one.
  readonly #router = new Hono().router as Router<unknown> as Router<RouterRoute>;
  readonly #templates = new Map<string, UrlTemplate & { path: string }>();
  readonly #getPath: Hono["getPath"];

  constructor({ routes, getPath }: Hono) {
    super({});
    this.#getPath = getPath;
    for (const route of routes) {
      const { method, path } = route;
      const name = nameOf(route);
      if (name || isFinal(route)) this.#router.add(method, path, route);
      if (!name) continue;
      const other = this.#templates.get(name)?.path ?? path;
      if (other !== path) {
        throw new FrameworkException(`Two routes are named "${name}": ${other} and ${path}`);
      }
      // A variable without a pattern of its own takes any value, once that is encoded.
      const paramsOf = (url: string) =>
        path.includes("{")
          ? this.#find(method, `http://localhost${url}`, (found) => found === route)?.params
          : {};
      this.#templates.set(name, { path, parts: partsOf(path), paramsOf });
    }
  }

  override has(name: string): boolean {
    return this.#templates.has(name);
  }

  override names(): string[] {
    return [...this.#templates.keys()];
  }

  override match({ method, url }: Pick<Request, "method" | "url">): RouteMatch | null {
    const first = this.#find(method === "HEAD" ? "GET" : method, url, () => true);
    const name = first && nameOf(first.route);
    return name ? { name, params: first.params } : null;
  }

  override url(name: string, ...args: RouteArguments): string {
    return fillUrl(name, this.#templates.get(name), args);
  }

  #find(method: string, url: string, isWanted: (route: RouterRoute) => boolean) {
    const [entries, stash] = this.#router.match(method, this.#getPath({ url } as Request));
    const entry = entries.find(([route]) => isWanted(route));
    if (!entry) return undefined;
    const params: Record<string, string> = {};
    for (const name in entry[1]) {
      const value = stash ? stash[entry[1][name] as number] : entry[1][name] as string;
      if (value) params[name] = tryDecodeURIComponent(value);
    }
    return { route: entry[0], params };
  }
}

function nameOf({ handler }: RouterRoute): string | undefined {
  return markerOf(handler).routeName;
}

/** A variable, as in `/:id{[0-9]+}?`; a wildcard; or else text, up to the next of either. */
const PART = /\/:([^/{?]+)(?:\{.+?\}(?=\??(?:\/|$)))?(\?)?|(\/?)\*|.+?(?=\/:|\/?\*|$)/g;

function partsOf(path: string): UrlPart[] {
  let wildcards = 0;
  return [...path.matchAll(PART)].map(([text, name, optional, slash]) => {
    if (name === undefined && slash === undefined) return encodeURI(text).replaceAll("%25", "%");
    return {
      name: name ?? String(wildcards++),
      prefix: slash ?? "/",
      suffix: "",
      isOptional: optional !== undefined,
      spansSegments: name === undefined,
    };
  });
}
