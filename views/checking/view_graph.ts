import type { IViews } from "../views.ts";
import type { ViewFile } from "./list_views.ts";
import type { Mention, Outline } from "./outline.ts";

/** Which views include and extend which. */
export class ViewGraph {
  readonly #views: IViews;
  readonly #paths: Map<string, string | undefined>;
  readonly #byPath: Map<string, Outline>;
  readonly #reached = new Map<Outline, Set<Outline>>();

  constructor(
    views: IViews,
    readonly files: readonly ViewFile[],
    readonly outlines: readonly Outline[],
  ) {
    this.#views = views;
    this.#paths = new Map(files.flatMap(({ names, path }) => names.map((name) => [name, path])));
    this.#byPath = new Map(outlines.map((outline) => [outline.source.path, outline]));
  }

  without(view: Outline): ViewGraph {
    return new ViewGraph(this.#views, this.files, this.outlines.filter((each) => each !== view));
  }

  exists(name: string): boolean {
    return this.#pathOf(name) !== undefined;
  }

  /** A view's outline, unless it is missing, broken or another engine's. */
  find(name: string): Outline | undefined {
    return this.#byPath.get(this.#pathOf(name) ?? "");
  }

  targets(mention: Mention | undefined): Outline[] {
    return mention?.names.flatMap((name) => this.find(name) ?? []) ?? [];
  }

  /** Whether a mention may lead to a view of which nothing is known. */
  isOpen(mention: Mention | undefined): boolean {
    return mention !== undefined &&
      (mention.isDynamic || mention.names.some((name) => !this.find(name)));
  }

  /** A view, and all the layouts that it may extend. */
  lineage(view: Outline): Outline[] {
    return [...closure(view, (each) => this.targets(each.layout))];
  }

  /** The views that are known to share a view's parts. A component has parts of its own. */
  reach(view: Outline): Set<Outline> {
    return this.#reached.getOrInsertComputed(
      view,
      () =>
        closure(
          view,
          (each) => [each.layout, ...each.includes].flatMap((mention) => this.targets(mention)),
        ),
    );
  }

  #pathOf(name: string): string | undefined {
    return this.#paths.getOrInsertComputed(name, () => {
      const { factory, resolver } = this.#views;
      try {
        if (!factory.hasView(name)) return undefined;
        return resolver.resolve(name);
      } catch {
        // Only the app's own reader knows this one.
        return name;
      }
    });
  }
}

function closure<T>(start: T, next: (item: T) => T[]): Set<T> {
  const items = new Set([start]);
  for (const item of items) for (const found of next(item)) items.add(found);
  return items;
}
