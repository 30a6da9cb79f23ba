/**
 * The Fortune view engine.
 *
 * @module
 */
export type { ICache } from "./caching/cache.ts";
export { FileCache } from "./caching/file_cache.ts";
export { FortuneCompiler } from "./compilers/fortune_compiler.ts";
export { ViewFactory } from "./factories/view_factory.ts";
export { FileViewNameResolver } from "./factories/view_name_resolver.ts";
export { FileViewReader, IViewReader } from "./factories/view_reader.ts";
export { Transpiler } from "./fortune/transpiler.ts";
export { View, type ViewVars } from "./view.ts";
export { ViewCompilerException } from "./view_compiler_exception.ts";
export { createViews, IViews, type ViewsOptions } from "./views.ts";
