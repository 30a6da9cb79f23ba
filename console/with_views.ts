import { Application } from "../framework/mod.ts";
import { createViews, IViews } from "../views/mod.ts";
import type { CommandContext } from "./command.ts";

export interface AppViews {
  readonly views: IViews;
  /** The folders to work on. */
  readonly folders: readonly string[];
  /** Whether the engine is the app's own, with all its directives and functions. */
  readonly isFromApp: boolean;
}

/**
 * Starts the app for its view engine, or makes a plain one. Lazy services, such as the database,
 * are not started.
 */
export async function withViews<T>(
  paths: readonly string[],
  context: CommandContext,
  work: (app: AppViews) => Promise<T>,
): Promise<T> {
  const config = await context.config();
  const options = {
    ...config.views,
    paths: paths.length > 0 ? paths : config.views?.paths ?? config.paths?.views ?? "views",
    cache: undefined,
    watch: false,
  };
  await using app = await Application.start({
    ...config,
    paths: { ...config.paths, cache: undefined },
    views: options,
  });
  const isFromApp = app.container.hasBinding(IViews);
  const views = isFromApp ? await app.container.resolveAsync(IViews) : createViews(options);
  // An engine that the app made itself was not given these options.
  for (const path of paths) views.resolver.registerPath(path, 0);
  const folders = paths.length > 0 ? paths : views.resolver.getPaths();
  if (folders.length === 0) {
    throw new Error("Cannot find the views: the app's engine has no folder, so give --path");
  }
  return await work({ views, folders, isFromApp });
}
