import { type Token, token } from "../../ioc/token.ts";
import type { View } from "../view.ts";
import type { ICompilerRegistry } from "./compiler_registry.ts";

/** Turns a view into its output. */
export interface ICompiler {
  /** The view's output. */
  compile(view: View): string;
  /** The view's output, with promises awaited. Without it, `compile` serves. */
  compileAsync?(view: View): Promise<string>;
}

/** The container's key for the view compiler. */
export const ICompiler: Token<ICompiler> = token("ICompiler");

/** Hands each view to the compiler that is registered for its extension. */
export class Compiler implements ICompiler {
  readonly #registry: ICompilerRegistry;

  /** Takes the compilers to choose from. */
  constructor(registry: ICompilerRegistry) {
    this.#registry = registry;
  }

  /** The view's output. */
  compile(view: View): string {
    return this.#registry.getCompiler(view).compile(view);
  }

  /** The view's output, with promises awaited. */
  async compileAsync(view: View): Promise<string> {
    const compiler = this.#registry.getCompiler(view);
    return await (compiler.compileAsync?.(view) ?? compiler.compile(view));
  }
}
