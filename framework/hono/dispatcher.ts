import { currentExchange } from "../http/exchange.ts";
import { dropUnsavedWork } from "../http/unsaved_work.ts";
import { checkMiddleware } from "./checks/request_checks.ts";
import { isFinal, isRoute, planFor } from "./checks/plan.ts";
import {
  type Handler,
  Hono,
  HTTPException,
  type Router,
  type RouterResult,
  type RouterRoute,
} from "./deps.ts";
import { onError } from "./errors/answer_error.ts";
import { notFound } from "./errors/problem.ts";
import type { JoinedEnv, JoinedMiddleware, ScopeEnv } from "./request_env.ts";
import { markerOf, type Rules } from "./route_settings.ts";

type Step = [Handler, RouterRoute];
type Matches = RouterResult<Step>;

/**
 * Has Hono run an app's handlers, with our checks and error handler around them. It works on copies
 * that the app makes of itself, so it uses the app's own version of Hono and its `notFound`.
 */
export class Dispatcher {
  readonly #router: Router<Step> = new Hono().router;
  readonly #methods: string[];
  readonly #rules: Rules;
  readonly #unchecked: Hono<JoinedEnv>;
  readonly #checked: Hono<JoinedEnv>;

  constructor(web: Hono<JoinedEnv>, rules: Rules, hasErrorResponse: boolean) {
    const handlers = handlersOf(web);
    for (const [index, route] of web.routes.entries()) {
      const { routeName, rules } = markerOf(route.handler);
      if (routeName) continue;
      const handler = rules || isFinal(route) ? handlers[index] : upToDate(handlers[index]);
      this.#router.add(route.method, route.path, [handler, route]);
    }
    this.#methods = [...new Set(web.routes.map(({ method }) => method))];
    this.#rules = rules;

    const copyWith = (match: Router<Step>["match"]) => {
      const copy = web.basePath("/") as Hono<JoinedEnv>;
      copy.router = { name: "Opulent", add() {}, match };
      if (hasErrorResponse) copy.notFound((c) => onError(notFound(), c));
      return copy.onError(onError);
    };
    this.#unchecked = copyWith((method, path) =>
      this.#orWrongMethod(this.#router.match(method, path), path)
    );
    this.#checked = copyWith((method, path) => this.#matchWithChecks(method, path));
  }

  dispatch(request: Request, env: ScopeEnv): Response | Promise<Response> {
    const { method, url } = request;
    const isHarmless = (method === "GET" || method === "HEAD") && !url.includes("%00");
    return (isHarmless ? this.#unchecked : this.#checked).fetch(request, env);
  }

  /** Adds a 405 after the app's middleware, if the path has routes only for other methods. */
  #orWrongMethod(matches: Matches, path: string): Matches {
    if (hasRoute(matches)) return matches;
    return inserted(matches, matches[0].length, (c, next) => {
      const error = this.#wrongMethod(c.req.method, path);
      return error ? Promise.reject(error) : next();
    });
  }

  #matchWithChecks(method: string, path: string): Matches {
    const matches = this.#router.match(method, path);
    const steps = stepsOf(matches);
    const plan = planFor(steps);
    const { check, enforce, requireToken } = checkMiddleware({
      rules: this.#rules,
      changesFor: (other) =>
        (other === method ? plan : planFor(stepsOf(this.#router.match(other, path)))).changes,
      noRoute: () => {
        if (steps.some(isRoute)) return undefined;
        // A middleware on a prefix may be a mounted app, whose routes cannot be seen.
        const mayBeMounted = steps.some((step) => /.\/\*$/.test(step.path));
        return this.#wrongMethod(method, path) ?? (mayBeMounted ? undefined : notFound());
      },
    });
    let chain = this.#orWrongMethod(matches, path);
    if (this.#rules.csrf && plan.endOfExemption) {
      chain = inserted(chain, plan.endOfExemption, requireToken);
    }
    return inserted(inserted(chain, plan.stop, enforce), 0, check);
  }

  #wrongMethod(method: string, path: string): Error | undefined {
    const allowed = this.#methods.filter((other) => hasRoute(this.#router.match(other, path)));
    if (allowed.length === 0) return undefined;
    if (allowed.includes("GET")) allowed.push("HEAD");
    const res = new Response(null, { headers: { allow: [...new Set(allowed)].sort().join(", ") } });
    return new HTTPException(405, { message: `This page does not take ${method}.`, res });
  }
}

/** An app's handlers as a parent app gets them: inside the app's own `onError`, if it has one. */
function handlersOf(web: Hono<JoinedEnv>): Handler[] {
  const parent = Object.assign(web.basePath("/"), { router: new Hono().router, routes: [] });
  return parent.route("/", web).routes.map(({ handler }) => handler);
}

/**
 * Lets a middleware see what happened inside its `next()`: the `ResponseHeaders`, without which a
 * cache would share a CSRF token, and an error, without which it would commit half-done work.
 */
function upToDate(middleware: Handler): JoinedMiddleware {
  return async (c, next) => {
    let answered: Error | undefined;
    try {
      return await middleware(c, async () => {
        await next();
        if (c.error !== c.env.failure) dropUnsavedWork(c.env.scope);
        c.env.failure = c.error;
        if (c.error && c.env.openDatabase?.inTransaction()) throw answered = c.error;
        if (c.res.status === 101) return;
        for (const [name, value] of currentExchange("A middleware").takeHeaders()) {
          c.header(name, value, { append: true });
        }
      });
    } catch (error) {
      // The app's own `onError` has answered this one. It was thrown again only to roll back.
      if (!answered || error !== answered) throw error;
    }
  };
}

function stepsOf([entries]: Matches): RouterRoute[] {
  return entries.map(([[, route]]) => route);
}

function hasRoute([entries]: Matches): boolean {
  return entries.some(([[, route]]) => isRoute(route));
}

/** It gets the route's variables, since a streamed body reads them after the route has returned. */
function inserted([entries, stash]: Matches, index: number, handler: JoinedMiddleware): Matches {
  const [[, route] = [], params = {}] = entries.find(([[, route]]) => isRoute(route)) ?? [];
  const step: Step = [handler, { basePath: "/", path: "/*", ...route, method: "ALL", handler }];
  return [(entries as unknown[]).toSpliced(index, 0, [step, params]), stash] as Matches;
}
