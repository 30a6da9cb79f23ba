import type { IView } from "../view.ts";
import type { ICompiler } from "./compiler_interface.ts";
import type { ICompilerRegistry } from "./compiler_registry.ts";

/** Hands each view to the compiler that is registered for its extension. */
export class Compiler implements ICompiler {
  readonly #registry: ICompilerRegistry;

  /** Takes the compilers to choose from. */
  constructor(registry: ICompilerRegistry) {
    this.#registry = registry;
  }

  /** The view's output. */
  compile(view: IView): string {
    return this.#registry.getCompiler(view).compile(view);
  }

  /** The view's output, with promises awaited. */
  async compileAsync(view: IView): Promise<string> {
    const compiler = this.#registry.getCompiler(view);
    return await (compiler.compileAsync?.(view) ?? compiler.compile(view));
  }
}
