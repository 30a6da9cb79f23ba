import { type Session, useSession } from "@hono/session";
import { CsrfSecret } from "@opulent/framework";
import type { AppEnv } from "@opulent/framework/hono";
import type { Context, MiddlewareHandler } from "hono";
import type { Organisation } from "./entities.ts";
import type { model } from "./model.ts";
import type { Views } from "./view_types.ts";

type Visit = { organisationId?: number; memberId?: number; flash?: string };

export interface Env extends AppEnv<typeof model, Views> {
  Variables: { session: Session<Visit>; organisation: Organisation };
}

const WEEK = 7 * 24 * 60 * 60;

/** Keeps the visit in an encrypted cookie. */
export const withSession: MiddlewareHandler = (c, next) =>
  useSession({ secret: c.env.scope.resolve(CsrfSecret), duration: { absolute: WEEK } })(c, next);

/** The one place that chooses the tenant. Every route after it sees that organisation alone. */
export const membersOnly: MiddlewareHandler<Env> = async (c, next) => {
  const { repositories, route, views } = c.env;
  const { organisationId, memberId, flash } = await c.var.session.get() ?? {};
  if (!organisationId || !memberId) return c.redirect(route("signIn"), 303);

  repositories.useTenant(organisationId);
  const member = await repositories.members.findById(memberId, { with: ["organisation"] });
  if (!member) return c.redirect(route("signIn"), 303);

  repositories.audit.actor = member.name;
  c.set("organisation", member.organisation);
  views.share({ member, flash });
  if (flash) await c.var.session.update((visit) => ({ ...visit, flash: undefined }));
  c.header("cache-control", "private, no-store");
  await next();
};

/** Redirects to a page that shows the message once. */
export async function done(c: Context<Env>, flash: string, url: string): Promise<Response> {
  await c.var.session.update((visit) => ({ ...visit, flash }));
  return c.redirect(url, 303);
}
