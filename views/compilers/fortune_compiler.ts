import type { IViewFactory } from "../factories/view_factory.ts";
import type { ITranspiler } from "../fortune/transpiler_interface.ts";
import { Render } from "../runtime/render.ts";
import { runAsync, runSync } from "../steps.ts";
import type { IView, ViewVars } from "../view.ts";
import type { ICompiler } from "./compiler_interface.ts";
import type { ICompilerRegistry } from "./compiler_registry.ts";
import { ViewLoader } from "./view_loader.ts";

/** Renders Fortune views. */
export class FortuneCompiler implements ICompiler {
  readonly #sync: ViewLoader;
  readonly #async: ViewLoader;

  /**
   * Takes the transpiler, and the factory that loads includes and layouts. With a registry, a view
   * can include those of other compilers.
   */
  constructor(transpiler: ITranspiler, factory: IViewFactory, registry?: ICompilerRegistry) {
    const engine = { compiler: this, transpiler, factory, registry };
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

  /**
   * Renders a view by name. Unlike `compile`, it need not create the view each time. Its includes
   * and components get the `shared` variables too.
   */
  render(name: string, vars?: object, shared?: ViewVars): string {
    const given = (vars ?? {}) as ViewVars;
    const template = !shared && this.#sync.peek(name);
    if (!template) return runSync(this.#sync.render(name, given, { shared }));
    const render = new Render(this.#sync);
    return render.finish(template.body(render, given, 0) as string);
  }

  /** Renders a view by name, with promises awaited. */
  async renderAsync(name: string, vars?: object, shared?: ViewVars): Promise<string> {
    const given = (vars ?? {}) as ViewVars;
    const template = !shared && this.#async.peek(name);
    if (!template) return await runAsync(this.#async.render(name, given, { shared }));
    const render = new Render(this.#async);
    return render.finish(await template.body(render, given, 0));
  }

  /** Renders one part of a view, without the rest of the view or its layout. */
  renderPart(name: string, part: string, vars?: object, shared?: ViewVars): string {
    const page = { wanted: String(part), shared };
    return runSync(this.#sync.render(name, (vars ?? {}) as ViewVars, page));
  }

  /** Renders one part of a view, with promises awaited. */
  renderPartAsync(name: string, part: string, vars?: object, shared?: ViewVars): Promise<string> {
    const page = { wanted: String(part), shared };
    return runAsync(this.#async.render(name, (vars ?? {}) as ViewVars, page));
  }
}
