import { currentExchange } from "../../http/exchange.ts";
import { HTTPException } from "../deps.ts";
import type { JoinedMiddleware } from "../request_env.ts";
import { type Place, RequestChecks } from "./request_checks.ts";

/** Methods that no `Request` with a body can have, and those that it would put in upper case. */
const UNUSABLE_METHOD = /^(TRACE|TRACK|CONNECT)$|[a-z]/;

/** The two middleware that check one request: `check` runs first, and `enforce` before the route. */
export function checkMiddleware(place: Place): Record<"check" | "enforce", JoinedMiddleware> {
  let checks: RequestChecks;

  const check: JoinedMiddleware = async (c, next) => {
    const { env } = c;
    if (UNUSABLE_METHOD.test(c.req.method)) {
      throw place.noRoute() ?? new HTTPException(404, { message: "There is no such page." });
    }
    checks = new RequestChecks(c, place);
    const rerouted = await checks.rerouted();
    if (rerouted) return await env.join.dispatch(rerouted, env);

    // Middleware such as `methodOverride` routes a request again, which is then checked anew.
    const isOutermost = !env.checks;
    env.checks = checks;
    await checks.decide();
    await next();

    // A middleware may have answered in place of the route.
    if (checks.refusal && env.refusal) throw checks.refusal;
    if (checks.lacksExemption && env.checks === checks && c.res.status < 400) {
      await checks.checkToken();
    }
    if (isOutermost) currentExchange("A check").assertSaved(c.res);
  };

  const enforce: JoinedMiddleware = (_c, next) => {
    checks.enforce();
    return next();
  };
  return { check, enforce };
}
