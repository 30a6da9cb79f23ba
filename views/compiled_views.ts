import { FortuneCompiler } from "./compilers/fortune_compiler.ts";
import { ViewFactory } from "./factories/view_factory.ts";
import { FileViewNameResolver, ViewNotFound } from "./factories/view_name_resolver.ts";
import type { ITranspiler, TranspileOptions } from "./fortune/transpiler_interface.ts";
import { suggest } from "./suggest.ts";
import { type Delimiters, delimitersOf, type IView, View } from "./view.ts";
import { ViewCompilerException } from "./view_compiler_exception.ts";
import { assemble, type IViews } from "./views.ts";
import { CODE_VERSION, type TemplateFactory } from "./runtime/template.ts";
import { ViewFunctions } from "./runtime/view_functions.ts";

/** One view, as `views:compile` writes it. */
interface Entry {
  readonly path: string;
  readonly names: readonly string[];
  readonly extension: string;
  readonly native: boolean;
  readonly contents: string;
  readonly delimiters: readonly Delimiters[];
  readonly sync: TemplateFactory;
  readonly async: TemplateFactory;
}

/** Makes an engine of compiled views. The module that `views:compile` writes calls this. */
export function loadCompiledViews(version: number, compiled: readonly object[]): IViews {
  if (version !== CODE_VERSION) {
    throw new ViewCompilerException(
      "Cannot load views that another release compiled: run views:compile again",
    );
  }
  const entries = compiled as readonly Entry[];
  const byPath = new Map(entries.map((entry) => [entry.path, entry]));
  const resolver = new CompiledResolver(entries);
  const reader = { read: (path: string) => byPath.get(path)?.contents };
  const factory = new ViewFactory(resolver, reader, { watch: false });
  const transpiler = new CompiledTranspiler(byPath);
  const extensionsOf = (native: boolean) =>
    entries.filter((entry) => entry.native === native).map(({ extension }) => extension);
  const views = assemble(resolver, factory, transpiler, extensionsOf(false));
  // A separate compiler, as at run time, so that including one follows the same rules.
  const native = new FortuneCompiler(transpiler, factory);
  for (const extension of extensionsOf(true)) views.registry.registerCompiler(extension, native);
  return views;
}

class CompiledResolver extends FileViewNameResolver {
  readonly #paths: ReadonlyMap<string, string>;

  constructor(entries: readonly Entry[]) {
    super();
    this.#paths = new Map(entries.flatMap(({ names, path }) => names.map((name) => [name, path])));
  }

  override resolve(name: string): string {
    const path = this.#paths.get(name.replace(/(?<=^|\/)(?:\.\/)+/g, "").replace(/\/+/g, "/"));
    if (path !== undefined) return path;
    throw new ViewNotFound(
      `Cannot find the view "${name}" among the compiled ones${suggest(name, this.#paths.keys())}`,
    );
  }

  override getCandidates(): string[] {
    return [];
  }
}

class CompiledTranspiler extends ViewFunctions implements ITranspiler {
  readonly #entries: ReadonlyMap<string, Entry>;

  constructor(entries: ReadonlyMap<string, Entry>) {
    super();
    this.#entries = entries;
  }

  /** Does nothing: directives are compiled in, but an app's bootstrappers still register them. */
  registerDirectiveTranspiler(): void {}

  transpile(view: IView, options?: TranspileOptions): string {
    return String(this.evaluate(view, options));
  }

  evaluate(view: IView, options?: TranspileOptions): TemplateFactory {
    const entry = this.#entries.get(view.getPath());
    const usable = [entry?.delimiters, delimitersOf(new View())].map((pairs) =>
      JSON.stringify(pairs)
    );
    if (
      entry?.contents === view.getContents() && usable.includes(JSON.stringify(delimitersOf(view)))
    ) {
      return options?.async ? entry.async : entry.sync;
    }
    throw new ViewCompilerException(
      `Cannot render "${view.getPath()}": it was not compiled with this text and these delimiters`,
    );
  }
}
