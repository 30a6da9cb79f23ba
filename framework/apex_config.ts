import type { ReadSchemaOptions } from "../databases/mod.ts";
import { type BootstrapperSource, type Container, type Token, token } from "../ioc/mod.ts";
import type { IModel } from "../orm/mod.ts";
import type { ViewsOptions } from "../views/mod.ts";
import type { CsrfOptions } from "./http/csrf_guard.ts";
import type { Routes } from "./http/routes.ts";

/** What an app's `apex.config.ts` exports by default. The app and the command line both read it. */
export interface ApexConfig {
  /** The app's folders. Relative ones start from the current directory. */
  paths?: {
    /** Where migrations are searched; `migrations` by default. New ones go into the first. */
    migrations?: string | readonly string[];
    /** Where views are searched; `views` by default. */
    views?: string | readonly string[];
    /** Where caches are written. Without it, none are. */
    cache?: string;
    /** The file that `schema:generate` writes. Outside production, migrating refreshes it. */
    schema?: string;
    /** The file of view types that `apex check` keeps up to date. */
    viewTypes?: string;
    /** The file of types for SQL text that `apex check` keeps up to date. */
    sqlTypes?: string;
    /** The files and folders that `apex check` reads; by default the config's folder. */
    source?: string | readonly string[];
  };
  /** The database's URL, used when the environment names none. */
  connection?: string;
  /** What sets up the container. Of two that bind a key, the later wins. */
  bootstrappers?: readonly BootstrapperSource[];
  /** The model whose repositories `OrmBootstrapper` binds to `Repositories`. */
  model?: IModel;
  /** What `db:seed` runs, in order. Each is a `Seeder` of the model. */
  seeders?: readonly ((repositories: never, scope: Container) => unknown)[];
  /** Overrides the options that `ViewBootstrapper` passes to `createViews`. */
  views?: Partial<ViewsOptions>;
  /** The named routes behind `route` and `currentRouteIs`. */
  routes?: Routes;
  /** What `schema:generate` reads. */
  schema?: ReadSchemaOptions;
  /** Settings for the `CsrfGuard` that `HttpBootstrapper` binds. */
  csrf?: CsrfOptions;
  /** The app's own values for `Config.get`, by category and name. */
  settings?: Readonly<Record<string, Readonly<Record<string, unknown>>>>;
}

/** The container's key for the config that the application was started with. */
export const ApexConfig: Token<ApexConfig> = token("ApexConfig");
