import { FrameworkException } from "../framework_exception.ts";
import { findTargetHandler, type Handler, type MiddlewareHandler } from "./deps.ts";

/** Which checks a request gets. */
export interface Rules {
  readonly csrf: boolean;
  readonly maxBodySize: number;
  readonly allowNul: boolean;
}

/** What takes a change of rules when its middleware runs. */
export interface RuleFollower {
  follow(rules: Partial<Rules>): Promise<void> | undefined;
}

/** A middleware that says something about its route, which can be read before the route runs. */
type Marker = MiddlewareHandler & { readonly routeName?: string; readonly rules?: Partial<Rules> };

export function markerOf(handler: Handler): Marker {
  return findTargetHandler(handler) as Marker;
}

function changing(rules: Partial<Rules>): MiddlewareHandler {
  const middleware: MiddlewareHandler = async (c, next) => {
    await (c.env?.checks as RuleFollower | undefined)?.follow(rules);
    await next();
  };
  return Object.assign(middleware, { rules });
}

/** Names a route, for `route()` and `apex check`: `web.get("/posts/:id", named("post"), show)`. */
export function named(name: string): MiddlewareHandler {
  if (typeof name !== "string" || name === "") {
    throw new FrameworkException(`A route's name must be some text, but is ${Deno.inspect(name)}`);
  }
  const middleware: MiddlewareHandler = (_c, next) => next();
  return Object.assign(middleware, { routeName: name });
}

/**
 * Lets a route, or all that `use` covers, take requests without a CSRF token. It is for routes that
 * trust no cookie, such as an API with bearer tokens or a signed webhook.
 */
export function withoutCsrf(): MiddlewareHandler {
  return changing({ csrf: false });
}

/** Gives a route, or all that `use` covers, its own limit on a request's body. */
export function maxBodySize(bytes: number): MiddlewareHandler {
  return changing({ maxBodySize: checkSize(bytes) });
}

/** Lets a NUL character in a form or in JSON through, to a route that deals with it itself. */
export function allowNul(): MiddlewareHandler {
  return changing({ allowNul: true });
}

export function checkSize(bytes: number): number {
  if (typeof bytes === "number" && bytes >= 0) return bytes;
  throw new FrameworkException(`maxBodySize must be bytes from 0, but is ${Deno.inspect(bytes)}`);
}
