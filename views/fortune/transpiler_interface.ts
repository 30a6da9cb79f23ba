import { type Token, token } from "../../ioc/token.ts";
import type { ViewFunction } from "../runtime/view_functions.ts";
import type { IView } from "../view.ts";

/**
 * Gives the JavaScript for a directive. It may open or close a block with braces, and prints with
 * `__print(value);`, which escapes, or `__printRaw(value);`.
 *
 * @param expression What follows the directive's name, parentheses included.
 * @param block The name of the directive that opened the innermost block, if one is open.
 */
export type DirectiveTranspiler = (expression: string, block?: string) => string;

/** Which code to make of a view. */
export interface TranspileOptions {
  /** Whether the code awaits promises. */
  async?: boolean;
  /** Whether the view is the body of a template literal, and not Fortune. */
  native?: boolean;
}

/** Turns views into code, and knows the app's directives and view functions. */
export interface ITranspiler {
  /** Adds a directive, or replaces the one of that name. */
  registerDirectiveTranspiler(name: string, transpile: DirectiveTranspiler): void;
  /** Adds a function that every view can call, or replaces the one of that name. */
  registerViewFunction(name: string, fn: ViewFunction): void;
  /** Calls a view function. */
  callViewFunction(name: string, ...args: unknown[]): unknown;
  /** The view functions by name, as a live map. */
  getViewFunctions(): ReadonlyMap<string, ViewFunction>;
  /** The view's code. Its shape may change with any release. */
  transpile(view: IView, options?: TranspileOptions): string;
  /** The view's code, evaluated, for a compiler to run. */
  evaluate(view: IView, options?: TranspileOptions): unknown;
}

/** The container's key for the transpiler. */
export const ITranspiler: Token<ITranspiler> = token("ITranspiler");
