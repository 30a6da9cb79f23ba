import { Transpiler } from "../fortune/transpiler.ts";
import type { ITranspiler } from "../fortune/transpiler_interface.ts";
import { runAsync, runSync } from "../steps.ts";
import type { IView } from "../view.ts";
import type { ICompiler } from "./compiler_interface.ts";
import { ViewLoader } from "./view_loader.ts";

/**
 * Renders views that are the body of a JavaScript template literal. Each `${ }` is escaped as
 * Fortune's `{{ }}` is.
 *
 * @example
 * ```ts
 * import { NativeCompiler, View } from "@opulent/framework/views";
 *
 * const view = new View("Hello.tmpl", "<p>${name}</p>");
 * view.setVar("name", "Q&A");
 * new NativeCompiler().compile(view); // "<p>Q&amp;A</p>"
 * ```
 */
export class NativeCompiler implements ICompiler {
  readonly #sync: ViewLoader;
  readonly #async: ViewLoader;

  /** Takes the transpiler whose view functions and cache it shares. */
  constructor(transpiler: ITranspiler = new Transpiler()) {
    const engine = { compiler: this, transpiler, native: true };
    this.#sync = new ViewLoader(engine, false);
    this.#async = new ViewLoader(engine, true);
  }

  /** The view's output. */
  compile(view: IView): string {
    return runSync(this.#sync.compile(view));
  }

  /** The view's output, with promises awaited. */
  compileAsync(view: IView): Promise<string> {
    return runAsync(this.#async.compile(view));
  }
}
