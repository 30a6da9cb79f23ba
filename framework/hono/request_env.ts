import { IConnection } from "../../databases/mod.ts";
import type { Container, Token } from "../../ioc/mod.ts";
import type { IModel, RepositoriesOf } from "../../orm/mod.ts";
import { type AnyViews, IViews } from "../../views/mod.ts";
import { FrameworkException } from "../framework_exception.ts";
import { IRouteContext } from "../http/route_context.ts";
import type { RouteArguments } from "../http/routes.ts";
import { Repositories } from "../repositories.ts";
import type { Outage } from "./database_opener.ts";
import type { Context, MiddlewareFor } from "./deps.ts";
import type { Problem } from "./errors/problem.ts";
import { type RequestViews, viewsOfRequest } from "./request_views.ts";
import type { RuleFollower } from "./route_settings.ts";

/**
 * The type of a joined Hono app: `new Hono<AppEnv<typeof model, Views>>()`. `Views` is the type
 * that `apex check --write` makes from the views' declarations.
 */
export interface AppEnv<Model extends IModel = IModel, Views = AnyViews> {
  /** What handlers find in `c.env`. */
  Bindings: RequestEnv<Model, Views>;
}

/** What a handler finds in `c.env`. Each service is built when it is first read. */
export interface RequestEnv<Model extends IModel = IModel, Views = AnyViews> {
  /** The request's own container. */
  readonly scope: Container;
  /** The app's database. */
  readonly db: IConnection;
  /** The repositories of the config's model, with the request's `unitOfWork`. */
  readonly repositories: RepositoriesOf<Model>;
  /** The app's views. */
  readonly views: RequestViews<Views>;
  /** The URL of a named route. */
  readonly route: (name: string, ...args: RouteArguments) => string;
  /** The sender's address. Absent without a server. */
  readonly remoteAddr?: Deno.Addr;
}

/** Makes an app's own answer to a failed request. `undefined` leaves it to the default. */
export type ErrorResponder<Bindings = RequestEnv> = (
  problem: Problem,
  env: Bindings,
  request: Request,
) => Response | undefined | Promise<Response | undefined>;

export type JoinedEnv = { Bindings: ScopeEnv };
export type JoinedContext = Context<JoinedEnv, string>;
export type JoinedMiddleware = MiddlewareFor<JoinedEnv>;

/** One join of a Hono app, which can be joined again with other options. */
export interface Join {
  readonly web: object;
  readonly errorResponse?: ErrorResponder;
  dispatch(request: Request, env: ScopeEnv): Response | Promise<Response>;
}

export class ScopeEnv implements RequestEnv {
  readonly #info?: Deno.ServeHandlerInfo;
  #views?: RequestViews;
  /** Why the database is not open. Only a handler that reads it fails, so other pages still work. */
  outage?: Outage;
  checks?: RuleFollower;
  /** Why the checks refuse the request, until that has been answered. */
  refusal?: unknown;
  /** The error whose half-done work has been dropped. */
  failure?: Error;

  constructor(readonly scope: Container, readonly join: Join, info?: Deno.ServeHandlerInfo) {
    this.#info = info;
  }

  get db(): IConnection {
    this.#assertDatabase();
    return this.#resolve(IConnection, "db needs DatabaseBootstrapper");
  }

  get repositories(): RequestEnv["repositories"] {
    this.#assertDatabase();
    return this.#resolve(Repositories, "repositories needs the config's model and OrmBootstrapper");
  }

  get views(): RequestViews {
    return this.#views ??= viewsOfRequest(this.#resolve(IViews, "views needs ViewBootstrapper"));
  }

  get route(): RequestEnv["route"] {
    const context = this.#resolve(IRouteContext, "route needs HttpBootstrapper");
    return (name, ...args) => context.route(name, ...args);
  }

  get remoteAddr(): Deno.Addr | undefined {
    return this.#info?.remoteAddr;
  }

  /** The app's database, if it has one and that is open. */
  get openDatabase(): IConnection | undefined {
    if (this.outage || !this.scope.hasBinding(IConnection)) return undefined;
    return this.scope.resolve(IConnection);
  }

  #assertDatabase(): void {
    if (this.refusal) throw this.refusal;
    if (this.outage) throw this.outage.error;
  }

  #resolve<T>(key: Token<T>, advice: string): T {
    try {
      return this.scope.resolve(key);
    } catch (error) {
      throw this.scope.hasBinding(key) ? error : new FrameworkException(`c.env.${advice}`);
    }
  }
}
