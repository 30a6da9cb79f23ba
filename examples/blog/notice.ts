// A sentence for the page after a redirect. A cookie names it, and the layout shows it once.
import type { Context, MiddlewareHandler } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import type { Env } from "./pages.ts";

const NOTICES = { published: "Your post is published.", deleted: "The post is deleted." };

export function withNotice(c: Context<Env>, name: keyof typeof NOTICES): Context<Env> {
  setCookie(c, "notice", name);
  return c;
}

export const showNotice: MiddlewareHandler<Env> = (c, next) => {
  const name = getCookie(c, "notice");
  if (name === "published" || name === "deleted") {
    deleteCookie(c, "notice");
    c.env.views.share({ notice: NOTICES[name] });
  }
  return next();
};
