import { type Token, token } from "../ioc/token.ts";
import { Compiler } from "./compilers/compiler.ts";
import { CompilerRegistry } from "./compilers/compiler_registry.ts";
import { FortuneCompiler } from "./compilers/fortune_compiler.ts";
import type { IViewFactory } from "./factories/view_factory.ts";
import type { FileViewNameResolver } from "./factories/view_name_resolver.ts";
import type { ITranspiler } from "./fortune/transpiler_interface.ts";
import type { ViewVars } from "./view.ts";

/** The type of an engine whose views take any variables. */
export type AnyViews = Record<string, object>;

/** A view's variables as an argument, which can be left out if none is required. */
export type VarsArgument<Vars> = Record<never, never> extends Vars ? [vars?: Vars] : [vars: Vars];

/** The variables that can be shared: those that any view declares in the second type of `vars`. */
export type SharedVars<Views> = symbol extends keyof Views ? Partial<Views[symbol & keyof Views]>
  : Record<string, unknown>;

/**
 * A view engine, with its parts wired together. `Views` maps each view's name to its variables;
 * `views:check --types` writes that type from the views' own declarations.
 */
export interface IViews<Views = AnyViews> {
  /** Creates views from names, and takes builders. */
  readonly factory: IViewFactory;
  /** Renders view objects. */
  readonly compiler: Compiler;
  /** Takes directives and view functions. */
  readonly transpiler: ITranspiler;
  /** Takes further folders and extensions. */
  readonly resolver: FileViewNameResolver;
  /** Takes further compilers. */
  readonly registry: CompilerRegistry;
  /** Renders a view by name. A promise anywhere in it is an error. */
  readonly render: <Name extends keyof Views & string>(
    name: Name,
    ...vars: VarsArgument<Views[Name]>
  ) => string;
  /** Renders a view by name, and awaits its reader, builders, functions and values. */
  readonly renderAsync: <Name extends keyof Views & string>(
    name: Name,
    ...vars: VarsArgument<Views[Name]>
  ) => Promise<string>;
  /** Renders one part of a view, without the rest of the view or its layout. */
  readonly renderPart: <Name extends keyof Views & string>(
    name: Name,
    part: string,
    ...vars: VarsArgument<Views[Name]>
  ) => string;
  /** Renders one part of a view, and awaits what `renderAsync` does. */
  readonly renderPartAsync: <Name extends keyof Views & string>(
    name: Name,
    part: string,
    ...vars: VarsArgument<Views[Name]>
  ) => Promise<string>;
  /**
   * An engine on the same caches that also gives these variables to each view, layout, include and
   * component that it renders. This engine does not change.
   */
  readonly sharing: (vars: SharedVars<Views>) => IViews<Views>;
}

/** The container's key for the view engine. */
export const IViews: Token<IViews> = token("IViews");

/** Wires an engine's parts together, with Fortune as the compiler for the given extensions. */
export function assemble(
  resolver: FileViewNameResolver,
  factory: IViewFactory,
  transpiler: ITranspiler,
  extensions: readonly string[],
): IViews {
  const registry = new CompilerRegistry();
  const fortune = new FortuneCompiler(transpiler, factory, registry);
  for (const extension of ["", ...extensions]) registry.registerCompiler(extension, fortune);
  const compiler = new Compiler(registry);
  const engineWith = (shared?: ViewVars): IViews => ({
    factory,
    compiler,
    transpiler,
    resolver,
    registry,
    render: (name: string, vars?: object) => fortune.render(name, vars, shared),
    renderAsync: (name: string, vars?: object) => fortune.renderAsync(name, vars, shared),
    renderPart: (name: string, part: string, vars?: object) =>
      fortune.renderPart(name, part, vars, shared),
    renderPartAsync: (name: string, part: string, vars?: object) =>
      fortune.renderPartAsync(name, part, vars, shared),
    sharing: (vars) => engineWith({ ...shared, ...vars }),
  });
  return engineWith();
}
