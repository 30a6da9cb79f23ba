import { fileURLToPath } from "node:url";
import type { AttributeKinds } from "./attribute_kinds.ts";
import type { ICache } from "./caching/cache.ts";
import { NativeCompiler } from "./compilers/native_compiler.ts";
import { ViewFactory } from "./factories/view_factory.ts";
import { FileViewNameResolver } from "./factories/view_name_resolver.ts";
import { FileViewReader, type IViewReader } from "./factories/view_reader.ts";
import { Transpiler } from "./fortune/transpiler.ts";
import { type AnyViews, assemble, type IViews } from "./views.ts";

const FORTUNE_EXTENSIONS = ["fortune", "fortune.html", "fortune.php"];

/** Settings for {@link createViews}. */
export interface ViewsOptions {
  /** The folders that hold views, in the order they are searched. */
  paths?: string | URL | readonly (string | URL)[];
  /** Keeps transpiled code between processes. Within one, code is always kept. */
  cache?: Pick<ICache, "get" | "set">;
  /** Reads templates; from files by default. */
  reader?: IViewReader;
  /** Reads each view anew for each render, so that an edit shows at once. Off by default. */
  watch?: boolean;
  /** Further attributes that a client-side library runs or fetches, such as `DATASTAR_ATTRIBUTES`. */
  attributes?: AttributeKinds;
}

/**
 * Creates a view engine.
 *
 * @example
 * ```ts
 * import { createViews } from "@opulent/framework/views";
 *
 * const templates = new Map([["Hello", '<a href="/find?q={{ name }}">{{ name }}</a>']]);
 * const views = createViews({ reader: { read: (path) => templates.get(path) } });
 * views.render("Hello", { name: "Q&A" }); // '<a href="/find?q=Q%26A">Q&amp;A</a>'
 * ```
 */
export function createViews<Views = AnyViews>(options: ViewsOptions = {}): IViews<Views> {
  const { paths = [], cache, reader = new FileViewReader(), watch = false } = options;
  const resolver = new FileViewNameResolver();
  for (const path of [paths].flat()) {
    resolver.registerPath(path instanceof URL ? fileURLToPath(path) : path);
  }
  for (const extension of [...FORTUNE_EXTENSIONS, "tmpl"]) resolver.registerExtension(extension);
  const transpiler = new Transpiler(undefined, undefined, cache);
  transpiler.registerAttributes(options.attributes ?? {});
  const factory = new ViewFactory(resolver, reader, { watch });
  const views = assemble(resolver, factory, transpiler, FORTUNE_EXTENSIONS);
  views.registry.registerCompiler("tmpl", new NativeCompiler(transpiler));
  return views as IViews<Views>;
}
