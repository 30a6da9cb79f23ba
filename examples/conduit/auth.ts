import { token } from "@opulent/framework";
import type { AppEnv } from "@opulent/framework/hono";
import type { Context, MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import { sign, verify } from "hono/jwt";
import type { model, User } from "./model.ts";

export type Env = AppEnv<typeof model> & { Variables: { viewer: User | undefined } };

/** The container's key for the secret that signs tokens. */
export const JwtSecret = token<string>("JwtSecret");

const TWO_WEEKS = 14 * 24 * 3600;

export function tokenFor(c: Context<Env>, user: User): Promise<string> {
  const exp = Math.floor(Date.now() / 1000) + TWO_WEEKS;
  return sign({ sub: `${user.id}`, exp }, c.env.scope.resolve(JwtSecret), "HS256");
}

/** Finds out who sent the request. No token is a guest, but a bad one is refused. */
export async function identify(c: Context<Env>, next: () => Promise<void>): Promise<void> {
  const jwt = c.req.header("authorization")?.replace(/^(Token|Bearer)\s*/i, "");
  if (jwt) {
    const claims = await verify(jwt, c.env.scope.resolve(JwtSecret), "HS256").catch(() => null);
    const user = claims && await c.env.repositories.users.findById(`${claims.sub}`);
    if (!user) throw new HTTPException(401, { message: "The token is not valid" });
    c.set("viewer", user);
  }
  await next();
}

/** The user who sent the request. A guest is refused. */
export function signedIn(c: Context<Env>): User {
  const user = c.get("viewer");
  if (!user) throw new HTTPException(401, { message: "Sign in first" });
  return user;
}

/** Gives an article or a comment back if the sender wrote it. */
export function own<T extends { authorId: number }>(c: Context<Env>, work: T): T {
  if (work.authorId === signedIn(c).id) return work;
  throw new HTTPException(403, { message: "Only its author may do that" });
}

/** Refuses a guest before anything else is looked at. */
export const members: MiddlewareHandler<Env> = (c, next) => signedIn(c) && next();
