/**
 * The Fortune view engine.
 *
 * @module
 */
export type { ICache } from "./caching/cache.ts";
export { FileCache } from "./caching/file_cache.ts";
export { ICompiler } from "./compilers/compiler.ts";
export { FortuneCompiler } from "./compilers/fortune_compiler.ts";
export { IViewFactory, ViewFactory } from "./factories/view_factory.ts";
export { FileViewNameResolver } from "./factories/view_name_resolver.ts";
export { FileViewReader, IViewReader } from "./factories/view_reader.ts";
export { ITranspiler, Transpiler, type ViewFunction } from "./fortune/transpiler.ts";
export { escapeHtml } from "./runtime/escape_html.ts";
export { raw, SafeHtml } from "./runtime/safe_html.ts";
export { View, type ViewVars } from "./view.ts";
export { ViewCompilerException } from "./view_compiler_exception.ts";
export { createViews, IViews, type ViewsOptions } from "./views.ts";
