import {
  type Application,
  findConstraintViolation,
  UniqueViolationException,
} from "@opulent/framework";
import { joinHono, type Problem, type Site } from "@opulent/framework/hono";
import { Hono } from "hono";
import { cors } from "hono/cors";
import { articleRoutes } from "./articles.ts";
import { type Env, identify } from "./auth.ts";
import { userRoutes } from "./users.ts";

export function conduitSite(app: Application): Site {
  const api = new Hono<Env>()
    .use("/api/*", cors(), identify)
    .route("/api", userRoutes)
    .route("/api", articleRoutes);
  // The API trusts a header and no cookie, so another site cannot act for a user.
  return joinHono(app, api, { csrf: false, errorResponse });
}

function errorResponse({ status, message, error }: Problem): Response {
  if (findConstraintViolation(error) instanceof UniqueViolationException) {
    [status, message] = [422, "The email or the username has already been taken"];
  }
  // The API has no 400.
  return Response.json({ errors: { body: [message] } }, { status: status === 400 ? 422 : status });
}
