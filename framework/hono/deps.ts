import type * as hono from "npm:hono@^5.0.3";
import type * as staticFiles from "npm:hono@^5.0.3/serve-static";

export { Hono } from "npm:hono@^5.0.3";
export { HTTPException } from "npm:hono@^5.0.3/http-exception";
export { serveStatic as serveStaticWith } from "npm:hono@^5.0.3/serve-static";
export { findTargetHandler, isMiddleware } from "npm:hono@^5.0.3/utils/handler";
export { tryDecodeURIComponent } from "npm:hono@^5.0.3/utils/url";
export type { MiddlewareHandler as MiddlewareFor } from "npm:hono@^5.0.3";
export type { Result as RouterResult, Router } from "npm:hono@^5.0.3/router";
export type { H as Handler, RouterRoute } from "npm:hono@^5.0.3/types";
export { LazyFile } from "npm:@remix-run/lazy-file@^5.0.6";
export { createFileResponse } from "npm:@remix-run/response@^0.3.5/file";

// Public signatures name these. `deno doc --lint` accepts another package's type only by an alias.

/** @internal */
export type Env = hono.Env;
/** @internal */
export type HonoApp<E extends Env> = hono.Hono<E>;
/** @internal */
export type Context<E extends Env, Path extends string> = hono.Context<E, Path>;
/** @internal */
export type MiddlewareHandler = hono.MiddlewareHandler;
/** @internal */
export type FormMiddleware<E extends Env, Output> = hono.MiddlewareHandler<
  E,
  string,
  { in: { form: Record<string, string | Blob | (string | Blob)[]> }; out: { form: Output } }
>;
/** @internal */
export type ServeStaticOptions = staticFiles.ServeStaticOptions;

// Only the test client needs these, so a server never loads them.
export const loadParse5 = () => import("npm:parse5@^8.1.1");
export const loadToughCookie = () => import("npm:tough-cookie@^6.1.1");
export type { DefaultTreeAdapterTypes as Html } from "npm:parse5@^8.1.1";
export type { CookieJar } from "npm:tough-cookie@^6.1.1";
