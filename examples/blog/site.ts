import type { Application } from "@opulent/framework";
import { joinHono, type Site } from "@opulent/framework/hono";
import { errorResponse } from "./pages.ts";
import { web } from "./web.ts";

export function blogSite(app: Application): Site {
  const headers = { "content-security-policy": "default-src 'self'; frame-ancestors 'none'" };
  return joinHono(app, web, { headers, errorResponse });
}
