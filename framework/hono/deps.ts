export type { Context, Env, MiddlewareHandler } from "npm:hono@^5.0.3";
export { Hono } from "npm:hono@^5.0.3";
export { HTTPException } from "npm:hono@^5.0.3/http-exception";
export {
  serveStatic as serveStaticWith,
  type ServeStaticOptions,
} from "npm:hono@^5.0.3/serve-static";
export { findTargetHandler, isMiddleware } from "npm:hono@^5.0.3/utils/handler";

/** Only the test client reads HTML, so a server never loads the parser. */
export const loadParse5 = () => import("npm:parse5@^8.1.1");
export type { DefaultTreeAdapterTypes as Html } from "npm:parse5@^8.1.1";
