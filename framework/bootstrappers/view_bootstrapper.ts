import { join } from "node:path";
import {
  Bootstrapper,
  type Container,
  type ILazyBootstrapper,
  type LazyBinding,
} from "../../ioc/mod.ts";
import {
  createViews,
  FileCache,
  FileViewReader,
  ICompiler,
  ICompilerRegistry,
  ITranspiler,
  IViewFactory,
  IViewReader,
  IViews,
} from "../../views/mod.ts";
import { ApexConfig } from "../apex_config.ts";
import { Environment } from "../environment.ts";

/**
 * Binds `IViews` and its parts, from the config's `paths` and `views`. Edits show at once unless
 * `ENV_NAME` is `production`. An `IViews` or an `IViewReader` of your own is kept.
 */
export class ViewBootstrapper extends Bootstrapper implements ILazyBootstrapper {
  /** Lists the engine and its parts. */
  getBindings(): LazyBinding[] {
    return [
      IViews,
      IViewReader,
      ITranspiler,
      IViewFactory,
      ICompiler,
      ICompilerRegistry,
    ];
  }

  /** Binds the engine and its parts. */
  override registerBindings(container: Container): void {
    if (!container.hasBinding(IViewReader)) {
      container.bindFactory(
        IViewReader,
        (c) => c.resolve(ApexConfig).views?.reader ?? new FileViewReader(),
        true,
      );
    }
    if (!container.hasBinding(IViews)) {
      container.bindFactory(
        IViews,
        (c) => c.callClosure(viewsFor, [ApexConfig, IViewReader]),
        true,
      );
    }
    container.bindFactory(ITranspiler, (c) => c.resolve(IViews).transpiler);
    container.bindFactory(IViewFactory, (c) => c.resolve(IViews).factory);
    container.bindFactory(ICompiler, (c) => c.resolve(IViews).compiler);
    container.bindFactory(ICompilerRegistry, (c) => c.resolve(IViews).registry);
  }
}

function viewsFor({ paths, views }: ApexConfig, reader: IViewReader): IViews {
  return createViews({
    paths: [paths?.views ?? "views"].flat(),
    cache: paths?.cache ? new FileCache(join(paths.cache, "views")) : undefined,
    reader,
    ...views,
    watch: views?.watch ?? Environment.getName() !== "production",
  });
}
