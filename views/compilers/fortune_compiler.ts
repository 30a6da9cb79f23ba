import type { ViewFactory } from "../factories/view_factory.ts";
import { type Linker, Render, type Template } from "../fortune/render.ts";
import type { Transpiler } from "../fortune/transpiler.ts";
import type { View } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";

/** Renders Fortune views. */
export class FortuneCompiler {
  readonly #link: Linker;
  readonly #functions: ReadonlyMap<string, unknown>;

  /** Takes the transpiler, and the factory that loads includes and layouts. */
  constructor(transpiler: Transpiler, factory: ViewFactory) {
    this.#functions = transpiler.getViewFunctions();
    const templates = new Map<string, Template>();
    this.#link = (target) => {
      const view = typeof target === "string" ? factory.createView(target) : target;
      return templates.getOrInsertComputed(
        view.getContents(),
        () => new Function("__render", transpiler.transpile(view)) as Template,
      );
    };
  }

  /** The view's output. */
  compile(view: View): string {
    try {
      return new Render(this.#link, view.getVars(), this.#functions).run(view);
    } catch (cause) {
      const message = `Cannot render "${view.getPath()}": ${(cause as Error).message}`;
      throw new ViewCompilerException(message, { cause });
    }
  }
}
