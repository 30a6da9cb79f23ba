/**
 * The Fortune view engine: layouts, parts and components, with each value escaped for the place
 * where it stands. Start with {@link createViews}.
 *
 * @module
 */
export type { Token } from "../ioc/token.ts";
export { type AttributeKind, type AttributeKinds, DATASTAR_ATTRIBUTES } from "./attribute_kinds.ts";
export { ArrayCache } from "./caching/array_cache.ts";
export type { ICache } from "./caching/cache.ts";
export { FileCache } from "./caching/file_cache.ts";
export { Compiler } from "./compilers/compiler.ts";
export { ICompiler } from "./compilers/compiler_interface.ts";
export { CompilerRegistry, ICompilerRegistry } from "./compilers/compiler_registry.ts";
export { FortuneCompiler } from "./compilers/fortune_compiler.ts";
export { NativeCompiler } from "./compilers/native_compiler.ts";
export { createViews, type ViewsOptions } from "./create_views.ts";
export {
  type IViewBuilder,
  IViewFactory,
  type ViewBuilderCallback,
  ViewFactory,
} from "./factories/view_factory.ts";
export { FileViewNameResolver, type IViewNameResolver } from "./factories/view_name_resolver.ts";
export { FileViewReader, IViewReader } from "./factories/view_reader.ts";
export { Lexer, type ViewToken } from "./fortune/syntax/lexer.ts";
export { Parser, type ViewNode } from "./fortune/syntax/parser.ts";
export { Transpiler } from "./fortune/transpiler.ts";
export {
  type DirectiveTranspiler,
  ITranspiler,
  type TranspileOptions,
} from "./fortune/transpiler_interface.ts";
export { escapeHtml } from "./runtime/escaping/escape_html.ts";
export { raw, type SafeHtml } from "./runtime/escaping/safe_html.ts";
export {
  type TrustedScript,
  trustedScript,
  type TrustedUrl,
  trustedUrl,
} from "./runtime/escaping/trusted.ts";
export type { ViewFunction, ViewFunctions } from "./runtime/view_functions.ts";
export { type Delimiters, type DelimiterType, type IView, View, type ViewVars } from "./view.ts";
export {
  ViewCompilerException,
  type ViewCompilerExceptionOptions,
  type ViewPosition,
} from "./view_compiler_exception.ts";
export { type AnyViews, IViews, type SharedVars, type VarsArgument } from "./views.ts";
