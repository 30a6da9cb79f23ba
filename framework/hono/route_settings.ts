import { FrameworkException } from "../framework_exception.ts";
import { findTargetHandler, type MiddlewareHandler } from "./deps.ts";

/** What an app has said about a route, beside its handlers. */
export interface RouteSettings {
  readonly name?: string;
  readonly csrf?: boolean;
  readonly maxBodySize?: number;
  readonly allowNul?: boolean;
}

// The settings are needed before Hono runs anything, so they are looked up by their middleware.
const settingsByMiddleware = new WeakMap<object, RouteSettings>();

function carrying(settings: RouteSettings): MiddlewareHandler {
  const middleware: MiddlewareHandler = (_c, next) => next();
  settingsByMiddleware.set(middleware, settings);
  return middleware;
}

export function settingsOf(handler: (...args: never[]) => unknown): RouteSettings | undefined {
  return settingsByMiddleware.get(findTargetHandler(handler));
}

/** Names a route, for `route()` and `apex check`: `web.get("/posts/:id", named("post"), show)`. */
export function named(name: string): MiddlewareHandler {
  if (typeof name === "string" && name !== "") return carrying({ name });
  throw new FrameworkException(`A route's name must be some text, but is ${Deno.inspect(name)}`);
}

/**
 * Lets a route, or all that `use` covers, take requests without a CSRF token. It is for routes that
 * trust no cookie, such as an API with bearer tokens or a signed webhook.
 */
export function withoutCsrf(): MiddlewareHandler {
  return carrying({ csrf: false });
}

/** Gives a route, or all that `use` covers, its own limit on a request's body. */
export function maxBodySize(bytes: number): MiddlewareHandler {
  return carrying({ maxBodySize: checkSize(bytes) });
}

/** Lets a NUL character in a form or in JSON through, to a route that deals with it itself. */
export function allowNul(): MiddlewareHandler {
  return carrying({ allowNul: true });
}

export function checkSize(bytes: number): number {
  if (typeof bytes === "number" && bytes >= 0) return bytes;
  throw new FrameworkException(`maxBodySize must be bytes from 0, but is ${Deno.inspect(bytes)}`);
}
