import { IConnection } from "../../databases/mod.ts";
import type { Container } from "../../ioc/mod.ts";
import type { IModel, RepositoriesOf } from "../../orm/mod.ts";
import { type AnyViews, IViewEngine } from "../../views/mod.ts";
import { FrameworkException } from "../framework_exception.ts";
import { IRouteContext } from "../http/route_context.ts";
import type { RouteArguments } from "../http/routes.ts";
import { Repositories } from "../repositories.ts";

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
  readonly views: IViewEngine<Views>;
  /** The URL of a named route. */
  readonly route: (name: string, ...args: RouteArguments) => string;
  /** The sender's address. Absent without a server. */
  readonly remoteAddr?: Deno.Addr;
}

export class ScopeEnv implements RequestEnv {
  readonly #info?: Deno.ServeHandlerInfo;
  #failure?: { error: unknown };

  constructor(readonly scope: Container, info?: Deno.ServeHandlerInfo) {
    this.#info = info;
  }

  /**
   * Opens the database, so that handlers can read it without waiting. A failure is kept for those
   * that do, and the other pages go on working.
   */
  async connect(): Promise<void> {
    try {
      if (this.scope.hasBinding(IConnection)) await this.scope.resolveAsync(IConnection);
    } catch (error) {
      this.#failure = { error };
    }
  }

  get db(): IConnection {
    if (this.#failure) throw this.#failure.error;
    return this.scope.resolve(IConnection);
  }

  get repositories(): RequestEnv["repositories"] {
    if (this.#failure) throw this.#failure.error;
    if (this.scope.hasBinding(Repositories)) return this.scope.resolve(Repositories);
    throw new FrameworkException("c.env.repositories needs the config's model and OrmBootstrapper");
  }

  get views(): IViewEngine {
    return this.scope.resolve(IViewEngine);
  }

  get route(): RequestEnv["route"] {
    const context = this.scope.resolve(IRouteContext);
    return (name, ...args) => context.route(name, ...args);
  }

  get remoteAddr(): Deno.Addr | undefined {
    return this.#info?.remoteAddr;
  }
}
