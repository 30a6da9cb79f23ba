import { type BoundedCache, boundedCache } from "../../internal/bounded_cache.ts";
import { type Token, token } from "../../ioc/token.ts";
import { isMissing } from "../file_error.ts";
import { revisionOf } from "../revision.ts";
import { runAsync, runSync, type Steps, wait } from "../steps.ts";
import { isView, type IView, View } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import { type IViewNameResolver, ViewNotFound } from "./view_name_resolver.ts";
import { FileViewReader, type IViewReader } from "./view_reader.ts";

/** Prepares a view each time it is created. It may return another view in its place. */
export type ViewBuilderCallback = (view: IView) => IView | void | Promise<IView | void>;

/** A builder as a class. */
export interface IViewBuilder {
  /** Prepares a view. */
  build(view: IView): IView | void | Promise<IView | void>;
}

/** Creates views from their names. */
export interface IViewFactory {
  /** Finds, reads and builds a view. */
  createView(name: string): IView;
  /** The same, for a reader or builders that return promises. */
  createViewAsync(name: string): Promise<IView>;
  /** Whether a view exists. */
  hasView(name: string): boolean;
  /** Adds a builder for one or more views. Builders run in the order they were registered. */
  registerBuilder(
    names: string | readonly string[],
    builder: ViewBuilderCallback | IViewBuilder,
  ): void;
  /** Whether a view that was created before would come out the same, so that it can be reused. */
  isConstant?(name: string): boolean;
}

/** The container's key for the view factory. */
export const IViewFactory: Token<IViewFactory> = token("IViewFactory");

interface Found {
  readonly path: string;
  readonly contents: string;
  builders?: ViewBuilderCallback[];
}

/** Creates views from their names. */
export class ViewFactory implements IViewFactory {
  readonly #resolver: IViewNameResolver;
  readonly #reader: IViewReader;
  readonly #found?: BoundedCache<Found>;
  readonly #builders: [names: readonly string[], ViewBuilderCallback][] = [];

  /** Takes what finds a view and what reads it. Without `watch`, each view is read only once. */
  constructor(
    resolver: IViewNameResolver,
    reader: IViewReader,
    { watch = true }: { watch?: boolean } = {},
  ) {
    this.#resolver = resolver;
    this.#reader = reader;
    if (!watch) this.#found = boundedCache(5000);
  }

  /** Finds, reads and builds a view. */
  createView(name: string): IView {
    return runSync(this.#create(name));
  }

  /** The same, for a reader or builders that return promises. */
  createViewAsync(name: string): Promise<IView> {
    return runAsync(this.#create(name));
  }

  /** Whether a view exists. */
  hasView(name: string): boolean {
    try {
      if (this.#reader instanceof FileViewReader) this.#resolver.resolve(name);
      else runSync(this.#find(name));
      return true;
    } catch (error) {
      if (error instanceof ViewNotFound) return false;
      throw error;
    }
  }

  /** Adds a builder for one or more views, named with or without their extensions. */
  registerBuilder(
    names: string | readonly string[],
    builder: ViewBuilderCallback | IViewBuilder,
  ): void {
    const build = typeof builder === "function" ? builder : builder.build.bind(builder);
    this.#builders.push([[names].flat(), build]);
    for (const found of this.#found?.values() ?? []) found.builders = undefined;
    revisionOf(this).count++;
  }

  /** Whether a view that was created before would come out the same, so that it can be reused. */
  isConstant(name: string): boolean {
    return this.#found?.get(name)?.builders?.length === 0;
  }

  *#create(name: string): Steps<IView> {
    let found = this.#found?.get(name);
    if (!found) {
      found = yield* this.#find(name);
      this.#found?.set(name, found);
    }
    let view = new View(found.path, found.contents);
    for (const build of found.builders ??= this.#buildersFor(name, found.path)) {
      const built = yield* wait(build(view), `a builder of "${name}"`);
      if (isView(built)) view = built;
    }
    return view;
  }

  *#find(name: string): Steps<Found> {
    if (typeof name !== "string") {
      throw new ViewCompilerException(
        `Cannot find a view by ${String(name)}: its name must be a string`,
      );
    }
    let paths;
    let missing;
    try {
      paths = [this.#resolver.resolve(name)];
    } catch (error) {
      if (!(error instanceof ViewNotFound) || this.#reader instanceof FileViewReader) throw error;
      // A custom reader may hold views that are not files.
      paths = this.#resolver.getCandidates?.(name) ?? [];
      if (paths.length === 0) throw error;
      missing = error;
    }
    for (const path of paths) {
      try {
        const contents = yield* wait(this.#reader.read(path), `the reader of "${name}"`);
        if (typeof contents === "string") return { path, contents };
      } catch (error) {
        if (!isMissing(error)) throw error;
      }
    }
    const reason = `Cannot find the view "${name}": the reader has none of ${paths.join(", ")}`;
    throw new ViewNotFound(reason, { cause: missing });
  }

  #buildersFor(name: string, path: string): ViewBuilderCallback[] {
    const file = `/${path.replaceAll("\\", "/")}.`;
    const isAlias = (other: string) => {
      try {
        return file.includes(`/${other}.`) &&
          (other === path || this.#resolver.resolve(other) === path);
      } catch (error) {
        if (error instanceof ViewNotFound) return false;
        throw error;
      }
    };
    return this.#builders
      .filter(([names]) => names.some((other) => other === name || isAlias(other)))
      .map(([, build]) => build);
  }
}
