import type { Container } from "../../ioc/mod.ts";
import { ApexConfig } from "../apex_config.ts";
import type { Application } from "../application.ts";
import { FrameworkException } from "../framework_exception.ts";
import { CsrfGuard } from "../http/csrf_guard.ts";
import { Routes } from "../http/routes.ts";
import { admit } from "./admit.ts";
import { answerError, withHeadersOf } from "./answer_error.ts";
import { databaseOpener } from "./database_opener.ts";
import { type Env, Hono, type HonoApp, HTTPException } from "./deps.ts";
import { keepScopeFor } from "./keep_scope.ts";
import { noRoute } from "./problem.ts";
import { type ErrorResponder, ScopeEnv } from "./request_env.ts";
import { checkSize } from "./route_settings.ts";
import { RouteTable } from "./route_table.ts";
import { routesOf } from "./routes_of.ts";
import { type DefaultHeaders, headerFiller } from "./secure_headers.ts";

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
  };
  if (rules.csrf && !container.hasBinding(CsrfGuard)) {
    throw new FrameworkException("Cannot join Hono: add HttpBootstrapper to the bootstrappers");
  }
  if (!container.resolve(ApexConfig).routes) container.bindInstance(Routes, routesOf(web));
  const table = new RouteTable(web);
  const fillHeaders = headerFiller(options.headers);
  const responder = options.errorResponse as ErrorResponder | undefined;
  if (!hasOwnErrorHandler(web)) {
    web.onError((error, c) => answerError(error, c.req.raw, c.env as unknown as ScopeEnv));
  }
  const openDatabase = databaseOpener();

  async function route(request: Request, env: ScopeEnv): Promise<Response> {
    if (!URL.canParse(request.url)) {
      throw new HTTPException(400, { message: "The Host header is not valid" });
    }
    if (request.url.includes("%00")) {
      throw new HTTPException(400, { message: "The address has a NUL character" });
    }
    if (request.method !== "GET" && request.method !== "HEAD") {
      request = await admit(request, web.getPath(request, { env }), env.scope, table, rules);
    }
    const opening = openDatabase(env.scope);
    if (opening) env.outage = await opening;
    const response = await web.fetch(request, env);
    if (!(response instanceof Response)) {
      throw new FrameworkException(`A handler must give a Response, but gave a ${typeof response}`);
    }
    if (response.status !== 404 || !await isHonosNotFound(response)) return response;
    const error = noRoute(table, request.method, web.getPath(request, { env }));
    return withHeadersOf(response, await answerError(error, request, env));
  }

  async function handle(request: Request, scope: Container, info?: Deno.ServeHandlerInfo) {
    const env = new ScopeEnv(scope, info, responder);
    const response = await route(request, env).catch((error) => answerError(error, request, env));
    return keepScopeFor(fillHeaders(response), info);
  }

  return {
    fetch: (request, info) => app.handle(request, handle, info),
    serve: (options) => app.serve(options, handle),
  };
}

/** Hono has no public way to ask. What an app's own handler throws again still gets our answer. */
function hasOwnErrorHandler<E extends Env>(web: Hono<E>): boolean {
  return Reflect.get(web, "errorHandler") !== Reflect.get(new Hono(), "errorHandler");
}

/** Whether this is Hono's default 404. One that the app made, with `notFound` or not, is kept. */
async function isHonosNotFound(response: Response): Promise<boolean> {
  return response.headers.get("content-type") === "text/plain; charset=UTF-8" &&
    (!response.body || await response.clone().text() === "404 Not Found");
}
