import type { IConnection } from "../../databases/mod.ts";
import type { Container } from "../../ioc/mod.ts";
import { ApexConfig } from "../apex_config.ts";
import type { Application } from "../application.ts";
import { isFromEnvironment } from "../bootstrappers/database_bootstrapper.ts";
import { Environment } from "../environment.ts";
import { FrameworkException } from "../framework_exception.ts";
import { CsrfGuard } from "../http/csrf_guard.ts";
import { assertResponse } from "../http/exchange.ts";
import { Routes } from "../http/routes.ts";
import { databaseOpener } from "./database_opener.ts";
import { type Env, type Hono, type HonoApp, HTTPException } from "./deps.ts";
import { Dispatcher } from "./dispatcher.ts";
import { answerError } from "./errors/answer_error.ts";
import { keepScopeFor } from "./keep_scope.ts";
import { type ErrorResponder, type Join, type JoinedEnv, ScopeEnv } from "./request_env.ts";
import { checkSize } from "./route_settings.ts";
import { routesOf } from "./routes_of.ts";
import { type DefaultHeaders, headerFiller } from "./secure_headers.ts";
import { TestClientRequest } from "./testing/test_client.ts";

/** Settings for {@link joinHono}. */
export interface JoinOptions<Bindings> {
  /** `false` turns the CSRF check off for every route. For some of them, use `withoutCsrf()`. */
  readonly csrf?: boolean;
  /** The most bytes in a request's body; 1 MiB by default. */
  readonly maxBodySize?: number;
  /** Headers for each response that does not set them, beside the secure defaults. */
  readonly headers?: DefaultHeaders;
  /** Answers a failed request in place of the plain default page. */
  readonly errorResponse?: ErrorResponder<Bindings>;
}

/** An application and its Hono app, ready to answer requests. */
export interface Site {
  /** Answers one request. It fits `Deno.serve`, and a `TestClient` calls it. */
  readonly fetch: (request: Request, info?: Deno.ServeHandlerInfo) => Promise<Response>;
  /** Starts a server that the application closes when it shuts down. */
  serve(options: Parameters<Application["serve"]>[0]): Deno.HttpServer<Deno.NetAddr>;
}

/**
 * Joins an application to a Hono app. Handlers find their request's services in `c.env`. Each
 * request is checked for its size and its CSRF token, and each error gets its proper status.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Hono } from "npm:hono@^5.0.3";
 * import { Application, HttpBootstrapper } from "@opulent/framework";
 * import { type AppEnv, joinHono, named, TestClient } from "@opulent/framework/hono";
 *
 * const web = new Hono<AppEnv>();
 * web.get("/", (c) => c.redirect(c.env.route("hello", "Ada")));
 * web.get("/hello/:name", named("hello"), (c) => c.text(`Hello, ${c.req.param("name")}`));
 *
 * await using app = await Application.start({ bootstrappers: [HttpBootstrapper] });
 * const site = joinHono(app, web);
 * assert.equal((await new TestClient(site).get("/")).text, "Hello, Ada");
 * ```
 */
export function joinHono<E extends Env>(
  app: Application,
  web: HonoApp<E>,
  options: JoinOptions<NoInfer<E["Bindings"]>> = {},
): Site {
  const { container } = app;
  const rules = {
    csrf: options.csrf ?? true,
    maxBodySize: checkSize(options.maxBodySize ?? 2 ** 20),
    allowNul: false,
  };
  if (rules.csrf && !container.hasBinding(CsrfGuard)) {
    throw new FrameworkException("Cannot join Hono: add HttpBootstrapper to the bootstrappers");
  }
  if (!container.resolve(ApexConfig).routes) container.bindInstance(Routes, routesOf(web));
  const fillHeaders = headerFiller(options.headers);
  const openDatabase = databaseOpener();
  const errorResponse = options.errorResponse as ErrorResponder | undefined;
  const hono = web as unknown as Hono<JoinedEnv>;
  // Made for the first request, since Hono takes routes until then.
  let dispatcher: Dispatcher | undefined;
  const dispatch: Join["dispatch"] = (request, env) =>
    (dispatcher ??= new Dispatcher(hono, rules, errorResponse !== undefined)).dispatch(
      request,
      env,
    );
  const join = { web, errorResponse, dispatch };
  keepJoinedWhenRoutedAgain(hono);

  async function handle(request: Request, scope: Container, info?: Deno.ServeHandlerInfo) {
    const env = new ScopeEnv(scope, join, info);
    const opening = openDatabase(scope);
    if (opening) env.outage = await opening;
    if (request instanceof TestClientRequest) assertTestable(env.openDatabase);
    let response: Response;
    try {
      if (!URL.canParse(request.url)) {
        throw new HTTPException(400, { message: "The Host header is not valid" });
      }
      response = assertResponse(await dispatch(request, env));
    } catch (error) {
      response = await answerError(error, request, env);
    }
    return keepScopeFor(fillHeaders(response), info);
  }

  return {
    fetch: (request, info) => app.handle(request, handle, info),
    serve: (options) => app.serve(options, handle),
  };
}

const joinedApps = new WeakSet<object>();

/** Middleware such as `methodOverride` calls `web.fetch(request, c.env)`. That is checked too. */
function keepJoinedWhenRoutedAgain(web: Hono<JoinedEnv>): void {
  if (joinedApps.has(web)) return;
  joinedApps.add(web);
  const { fetch } = web;
  web.fetch = (request, env, context) =>
    env instanceof ScopeEnv && env.join.web === web
      ? env.join.dispatch(request, env)
      : fetch(request, env, context);
}

/** A test believes that it has the config's database, and may well empty it. */
function assertTestable(db: IConnection | undefined): void {
  if (!db || !isFromEnvironment(db) || Environment.isTesting()) return;
  throw new FrameworkException(
    "A TestClient will not use the database that DATABASE_URL or DB_* names, as it may be the " +
      "real one. Unset those, or set ENV_NAME=testing if that database is for tests",
  );
}
