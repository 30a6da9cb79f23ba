import { boundedCache } from "../../internal/bounded_cache.ts";
import type { IViewFactory } from "../factories/view_factory.ts";
import { formatOf } from "../format.ts";
import type { ITranspiler } from "../fortune/transpiler_interface.ts";
import { type Revision, revisionOf } from "../revision.ts";
import { HELPERS } from "../runtime/helpers.ts";
import { COMPONENT_GLOBALS, Names } from "../runtime/names.ts";
import { type Loader, type Page, Render } from "../runtime/render.ts";
import type { Loaded, Template, TemplateFactory } from "../runtime/template.ts";
import { sourceOf } from "../source.ts";
import { type Steps, wait } from "../steps.ts";
import { delimitersOf, type IView, type ViewVars } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import type { ICompiler } from "./compiler_interface.ts";
import type { ICompilerRegistry } from "./compiler_registry.ts";

/** The parts that a compiler works with. */
export interface Engine {
  readonly compiler: ICompiler;
  readonly transpiler: ITranspiler;
  readonly factory?: IViewFactory;
  readonly registry?: ICompilerRegistry;
  readonly native?: boolean;
}

/** Turns views into templates of one form, and remembers them. */
export class ViewLoader implements Loader {
  readonly names: Names;
  readonly componentNames: Names;
  readonly #engine: Engine;
  readonly #revisions: [Revision, Revision, Revision];
  #seen = 0;
  readonly #byName = boundedCache<Loaded>(5000);
  readonly #byContents = boundedCache<Map<string, Template>>(5000, { longestKey: Infinity });

  constructor(engine: Engine, readonly isAsync: boolean) {
    const { transpiler, factory = {}, registry = {} } = this.#engine = engine;
    this.names = new Names(transpiler.getViewFunctions());
    this.componentNames = new Names(transpiler.getViewFunctions(), COMPONENT_GLOBALS);
    this.#revisions = [revisionOf(transpiler), revisionOf(factory), revisionOf(registry)];
  }

  peek(name: string): Template | undefined {
    const template = this.known(name)?.template;
    return template?.layout || template?.writes ? undefined : template;
  }

  *load(name: string): Steps<Loaded> {
    const known = this.known(name);
    if (known) return known;
    const { factory, registry, compiler: own } = this.#engine;
    if (!factory) {
      throw new ViewCompilerException(
        `Cannot load the view "${name}": the compiler has no factory`,
      );
    }
    const view = this.isAsync
      ? yield* wait(factory.createViewAsync(name), "the factory")
      : factory.createView(name);
    const compiler = registry?.getCompiler(view) ?? own;
    if (compiler !== own) return { template: this.#adopt(view, compiler) };
    const template = this.#templateOf(view);
    if (!factory.isConstant?.(name)) return { template, vars: view.getVars() };
    this.#byName.set(name, { template });
    return { template };
  }

  /** Renders a view by name, or only the part of it that the page wants. */
  render(name: string, vars: ViewVars, page: Page): Steps<string> {
    const render = new Render(this, page);
    const known = this.known(name);
    // A loaded view skips one generator, which is measurable on a small page.
    const steps = known ? render.run(known, vars, 0) : this.#loadAndRun(render, name, vars);
    return steps as Steps<string>;
  }

  *#loadAndRun(render: Render, name: string, vars: ViewVars): Steps<unknown> {
    return yield* render.run(yield* this.load(name), vars, 0);
  }

  *compile(view: IView): Steps<string> {
    const loaded = { template: this.#templateOf(view) };
    return (yield* new Render(this).run(loaded, view.getVars(), 0)) as string;
  }

  known(name: string): Loaded | undefined {
    this.#forgetIfStale();
    return this.#byName.get(name);
  }

  #forgetIfStale(): void {
    const revisions = this.#revisions;
    const revision = revisions[0].count + revisions[1].count + revisions[2].count;
    if (revision === this.#seen) return;
    this.#seen = revision;
    this.#byName.clear();
    this.#byContents.clear();
  }

  #templateOf(view: IView): Template {
    this.#forgetIfStale();
    const contents = view.getContents();
    const variants = this.#byContents.get(contents) ?? new Map<string, Template>();
    if (variants.size === 0) this.#byContents.set(contents, variants);
    return variants.getOrInsertComputed(
      [view.getPath(), ...delimitersOf(view).flat()].join("\0"),
      () => {
        const { transpiler, native } = this.#engine;
        const factory = transpiler.evaluate(view, {
          async: this.isAsync,
          native,
        }) as TemplateFactory;
        return factory(HELPERS, sourceOf(view));
      },
    );
  }

  /** Another compiler's view. That compiler is trusted to have escaped it for its format. */
  #adopt(view: IView, compiler: ICompiler): Template {
    return {
      source: sourceOf(view),
      format: formatOf(view.getPath()),
      fits: ["html", "xml", "text", "inert"],
      body: (_, vars) => {
        view.setVars(vars);
        return (this.isAsync ? compiler.compileAsync?.(view) : undefined) ?? compiler.compile(view);
      },
    };
  }
}
