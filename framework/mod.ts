/**
 * Ties the packages together into an application.
 *
 * @module
 */
export { ApexConfig } from "./apex_config.ts";
export { Application, type RequestHandler, type StartOptions } from "./application.ts";
export { DatabaseBootstrapper } from "./bootstrappers/database_bootstrapper.ts";
export {
  CsrfSecret,
  HttpBootstrapper,
  type HttpViewFunctions,
} from "./bootstrappers/http_bootstrapper.ts";
export { MigrationBootstrapper } from "./bootstrappers/migration_bootstrapper.ts";
export { OrmBootstrapper } from "./bootstrappers/orm_bootstrapper.ts";
export { ViewBootstrapper } from "./bootstrappers/view_bootstrapper.ts";
export { Config } from "./config.ts";
export { loadEnvFile } from "./env_file.ts";
export { Environment } from "./environment.ts";
export { FrameworkException } from "./framework_exception.ts";
export {
  CsrfException,
  CsrfGuard,
  type CsrfOptions,
  ICsrfTokenProvider,
} from "./http/csrf_guard.ts";
export { ResponseHeaders } from "./http/exchange.ts";
export { IRouteContext } from "./http/route_context.ts";
export { type RouteArguments, type RouteMatch, Routes, type RouteValue } from "./http/routes.ts";
export { openDatabase } from "./open_database.ts";
export { Repositories, type Seeder } from "./repositories.ts";
