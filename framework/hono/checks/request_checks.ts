import { CsrfGuard } from "../../http/csrf_guard.ts";
import { currentExchange, mayWrite } from "../../http/exchange.ts";
import { hasForm } from "../../http/read_body.ts";
import { HTTPException } from "../deps.ts";
import { notFound } from "../errors/problem.ts";
import type { JoinedContext, JoinedMiddleware } from "../request_env.ts";
import type { RuleFollower, Rules } from "../route_settings.ts";
import { RefusedRequest, RequestBody } from "./request_body.ts";

/** The methods that a form can ask for in its `_method` field. */
const FORM_METHODS = ["PUT", "PATCH", "DELETE"];

/** Methods that no `Request` with a body can have, and those that it would put in upper case. */
const UNUSABLE_METHOD = /^(TRACE|TRACK|CONNECT)$|[a-z]/;

/** What the checks need to know of the site's routes, at the path of one request. */
export interface Place {
  /** The rules for the whole site. */
  readonly rules: Rules;
  /** The changes of rules among the handlers for a method. */
  changesFor(method: string): readonly Partial<Rules>[];
  /** A 404 or a 405, if no route takes the request. */
  noRoute(): Error | undefined;
}

/** The middleware that check one request. `check` runs first, and `enforce` before the route. */
export function checkMiddleware(
  place: Place,
): Record<"check" | "enforce" | "requireToken", JoinedMiddleware> {
  let checks: RequestChecks;

  const check: JoinedMiddleware = async (c, next) => {
    const { env } = c;
    if (UNUSABLE_METHOD.test(c.req.method)) throw place.noRoute() ?? notFound();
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
  return { check, enforce, requireToken: (_c, next) => checks.checkToken().then(next) };
}

/**
 * Decides whether one request is refused. It decides before the app's middleware runs, and again if
 * a combined middleware changes the rules. While it is refused, middleware has no use of the body
 * or of the database.
 */
class RequestChecks implements RuleFollower {
  refusal?: unknown;
  readonly #c: JoinedContext;
  readonly #request: Request;
  readonly #body: RequestBody;
  readonly #place: Place;
  /** The rules that the middleware so far has set, and the changes that are known to follow. */
  readonly #current: Rules;
  readonly #ahead: Partial<Rules>[];
  #hasPassed = false;

  constructor(c: JoinedContext, place: Place) {
    this.#c = c;
    this.#request = c.req.raw;
    this.#body = new RequestBody(this.#request);
    this.#place = place;
    this.#current = { ...place.rules };
    this.#ahead = [...place.changesFor(this.#request.method)];
  }

  /** The request to route instead, if this one is a form that asks for another method. */
  async rerouted(): Promise<Request | undefined> {
    if (this.#request.method !== "POST" || !hasForm(this.#request)) return undefined;
    // The method is not known until the form is read, so it gets the largest limit that could apply.
    const limitFor = (method: string): number =>
      Object.assign({}, this.#place.rules, ...this.#place.changesFor(method)).maxBodySize;
    try {
      await this.#body.read(this.#rules.maxBodySize) ||
        await this.#body.read(Math.max(...FORM_METHODS.map(limitFor)));
    } catch {
      return undefined; // `decide` meets the same fault, and refuses the request.
    }
    const method = this.#formMethod;
    return FORM_METHODS.includes(method) ? this.#body.readable(method) : undefined;
  }

  async decide(): Promise<void> {
    const { req, env } = this.#c;
    try {
      await this.#check(this.#rules);
      env.refusal = this.refusal = undefined;
      req.raw = this.#body.readable();
    } catch (refusal) {
      env.refusal = this.refusal = refusal;
      if (this.#hasPassed) throw refusal;
      if (mayWrite(this.#request)) req.raw = new RefusedRequest(this.#request, refusal);
    }
  }

  follow(rules: Partial<Rules>): Promise<void> | undefined {
    Object.assign(this.#current, rules);
    if (this.#ahead[0] !== rules) return this.decide();
    this.#ahead.shift();
  }

  /** Throws the refusal, if there is one. */
  enforce(): void {
    if (this.refusal) throw this.refusal;
    this.#hasPassed = true;
  }

  /** Whether the token was waived by a `withoutCsrf()` that the request has not come to. */
  get lacksExemption(): boolean {
    return this.#current.csrf && !this.#rules.csrf;
  }

  checkToken(): Promise<void> {
    return this.#c.env.scope.resolve(CsrfGuard).check(this.#body.form ?? new FormData());
  }

  get #rules(): Rules {
    return Object.assign({}, this.#current, ...this.#ahead);
  }

  get #formMethod(): string {
    return String(this.#body.form?.get("_method") || "POST").toUpperCase();
  }

  async #check({ csrf, maxBodySize, allowNul }: Rules): Promise<void> {
    const body = this.#body;
    if (this.#request.url.includes("%00")) throw refusal(400, "The address has a NUL character");
    if (!await body.read(maxBodySize)) {
      const limit = maxBodySize.toLocaleString("en");
      throw refusal(413, `The body is too large: the limit is ${limit} bytes`);
    }
    currentExchange("A check").body = body;
    if (this.#request.method === "POST" && this.#formMethod !== "POST") {
      throw refusal(400, "The field _method must be PUT, PATCH or DELETE");
    }
    if (csrf) {
      await this.checkToken().catch((error) => {
        throw this.#place.noRoute() ?? error;
      });
    }
    // PostgreSQL cannot store a NUL, and SQLite reads a text only up to one.
    if (body.nulIn && !allowNul) throw refusal(422, `Remove the NUL character from ${body.nulIn}`);
  }
}

function refusal(status: 400 | 413 | 422, message: string): HTTPException {
  return new HTTPException(status, { message });
}
