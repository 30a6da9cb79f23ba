import { type Token, token } from "../ioc/token.ts";
import type { ICache } from "./caching/cache.ts";
import { FortuneCompiler } from "./compilers/fortune_compiler.ts";
import { ViewFactory } from "./factories/view_factory.ts";
import { FileViewNameResolver } from "./factories/view_name_resolver.ts";
import { FileViewReader, type IViewReader } from "./factories/view_reader.ts";
import { Transpiler } from "./fortune/transpiler.ts";
import type { ViewVars } from "./view.ts";

/** Settings for {@link createViews}. */
export interface ViewsOptions {
  /** The folders that hold views, in the order they are searched. */
  paths: readonly string[];
  /** Keeps transpiled code between processes. */
  cache?: ICache;
  /** Reads templates; from files by default. */
  reader?: IViewReader;
  /** Whether an edit shows on the next render. */
  watch?: boolean;
}

/** A view engine, with its parts wired together. */
export interface IViews {
  /** Creates views from names. */
  readonly factory: ViewFactory;
  /** Renders view objects. */
  readonly compiler: FortuneCompiler;
  /** Takes custom directives. */
  readonly transpiler: Transpiler;
  /** Renders a view by name. */
  render(name: string, vars?: ViewVars): string;
}

/** The container's key for the view engine. */
export const IViews: Token<IViews> = token("IViews");

/** Creates a view engine. */
export function createViews(options: ViewsOptions): IViews {
  const resolver = new FileViewNameResolver();
  for (const path of options.paths) resolver.registerPath(path);
  resolver.registerExtension("fortune");
  const factory = new ViewFactory(resolver, options.reader ?? new FileViewReader());
  const transpiler = new Transpiler(options.cache);
  const compiler = new FortuneCompiler(transpiler, factory);
  return {
    factory,
    compiler,
    transpiler,
    render(name, vars = {}) {
      const view = factory.createView(name);
      view.setVars(vars);
      return compiler.compile(view);
    },
  };
}
