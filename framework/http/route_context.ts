import { type Token, token } from "../../ioc/mod.ts";
import { FrameworkException } from "../framework_exception.ts";
import { type RouteArguments, type RouteMatch, Routes } from "./routes.ts";

/** Supplies the view functions `route` and `currentRouteIs`. Bind it to use another router. */
export interface IRouteContext {
  /** The URL of a named route. */
  route(name: string, ...args: RouteArguments): string;
  /** Whether the current request matched the named route. */
  currentRouteIs(name: string): boolean;
}

/** The container's key for the current request's routing. */
export const IRouteContext: Token<IRouteContext> = token("IRouteContext");

/** The default {@link IRouteContext}: one request, seen through the config's routes. */
export class RouteContext implements IRouteContext {
  static inject = [Routes, Request] as const;
  readonly #routes: Routes;
  readonly #request: Request;
  #match?: RouteMatch | null;

  /** Takes the app's routes and the request. */
  constructor(routes: Routes, request: Request) {
    this.#routes = routes;
    this.#request = request;
  }

  /** The URL of a named route. */
  route(name: string, ...args: RouteArguments): string {
    return this.#routes.url(name, ...args);
  }

  /** Whether the request matches the named route. A name that no route has is an error. */
  currentRouteIs(name: string): boolean {
    if (!this.#routes.has(name)) throw new FrameworkException(`There is no route named "${name}"`);
    if (this.#match === undefined) this.#match = this.#routes.match(this.#request);
    return this.#match?.name === name;
  }
}
