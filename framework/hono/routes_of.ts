import { FrameworkException } from "../framework_exception.ts";
import { Routes } from "../http/routes.ts";
import type { Env, HonoApp } from "./deps.ts";
import { settingsOf } from "./route_settings.ts";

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
  const found = new Map<string, { path: string; methods: string[] }>();
  for (const { method, path, handler } of web.routes) {
    const name = settingsOf(handler)?.name;
    if (name === undefined) continue;
    const route = found.getOrInsert(name, { path, methods: [] });
    if (route.path !== path) {
      throw new FrameworkException(`Two routes are named "${name}": ${route.path} and ${path}`);
    }
    route.methods.push(method);
  }
  const definitions = [...found].map(([name, { path, methods }]) => {
    const prefix = methods.includes("ALL") ? "" : `${methods.join("|")} `;
    return [name, prefix + urlPatternOf(path, name)];
  });
  return new Routes(Object.fromEntries(definitions));
}

/** A variable with its own pattern if it has one, or a character that only `URLPattern` reads. */
const PART = /(?<=\/):([^/{?]+)(?:\{(.+?)\}(?=\??(?:\/|$)))?(\?)?|[:(){}+?\\]/g;

/** A path of Hono's in the spelling of `URLPattern`: `:id{[0-9]+}` becomes `:id([0-9]+)`. */
function urlPatternOf(path: string, name: string): string {
  return path.replace(PART, (text, variable?: string, pattern?: string, optional = "") => {
    if (variable === undefined) return `\\${text}`;
    if (!/^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(variable)) {
      throw new FrameworkException(
        `Cannot name the route "${name}": write its variable "${variable}" as an identifier`,
      );
    }
    return `:${variable}${pattern ? `(${withoutCaptures(pattern)})` : ""}${optional}`;
  });
}

function withoutCaptures(pattern: string): string {
  return pattern.replace(/\\.|\[(?:\\.|[^\]])*\]|\((?!\?)/g, (text) => text === "(" ? "(?:" : text);
}
