import type { Application } from "@opulent/framework";
import { joinHono, serveStatic, type Site } from "@opulent/framework/hono";
import { Hono } from "hono";
import { accounts } from "./pages/accounts.ts";
import { customers } from "./pages/customers.ts";
import { invoices } from "./pages/invoices.ts";
import { members } from "./pages/members.ts";
import { reports } from "./pages/reports.ts";
import { type Env, membersOnly, withSession } from "./session.ts";

export const web = new Hono<Env>()
  .use(serveStatic({ root: `${import.meta.dirname}/public` }))
  .use(withSession)
  .route("/", accounts)
  .use(membersOnly)
  .get("/", (c) => c.redirect(c.env.route("invoices")))
  .route("/invoices", invoices)
  .route("/customers", customers)
  .route("/members", members)
  .route("/", reports);

export function invoicesSite(app: Application): Site {
  return joinHono(app, web, {
    headers: { "content-security-policy": "default-src 'self'; frame-ancestors 'none'" },
    errorResponse({ status, message }, { views }) {
      const headers = { "content-type": "text/html; charset=utf-8" };
      return new Response(views.render("Error", { status, message }), { status, headers });
    },
  });
}
