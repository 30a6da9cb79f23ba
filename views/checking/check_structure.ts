import { misfit } from "../runtime/place_fragment.ts";
import { nearest, suggest } from "../suggest.ts";
import { type Finding, findingAt } from "./finding.ts";
import type { Mention, Outline } from "./outline.ts";
import type { ViewGraph } from "./view_graph.ts";

/** The checks that need no types. */
export function* checkStructure(
  graph: ViewGraph,
  functions: readonly string[],
): Generator<Finding> {
  for (const view of graph.outlines) {
    const faults = [...checkLinks(graph, view), ...checkCalls(view, functions)];
    for (const [offset, message] of faults) yield findingAt(view.source, offset, message);
    yield* checkParts(graph, view);
  }
}

function* checkLinks(graph: ViewGraph, view: Outline): Generator<[number, string]> {
  const { layout, includes } = view;
  for (const mention of layout ? [layout, ...includes] : includes) {
    for (const name of mention.names.filter((name) => !graph.exists(name))) {
      const hint = suggest(name, graph.files.map(({ names }) => names[0]));
      yield [mention.offset, `Cannot find the view "${name}"${hint}`];
    }
  }
  for (const parent of graph.targets(layout)) {
    if (graph.lineage(parent).includes(view)) {
      yield [
        layout!.offset,
        `Cannot extend views in a cycle: "${parent.name}" leads back to this one`,
      ];
    } else if (parent.format !== view.format) {
      yield [
        layout!.offset,
        `Cannot extend "${parent.name}": it is ${parent.format}, and this view is ${view.format}`,
      ];
    }
  }
  for (const include of includes) {
    for (const target of graph.targets(include).flatMap((each) => graph.lineage(each))) {
      const reason = include.place &&
        misfit(target.fits, include.place, `the view "${target.name}"`);
      if (reason) yield [include.offset, reason];
    }
  }
}

/** Without `vars`, an unknown function may be a variable. Only near misses are reported. */
function* checkCalls(view: Outline, functions: readonly string[]): Generator<[number, string]> {
  for (const { name, use, node } of view.declaration ? [] : view.freeNames) {
    if (use !== "call" || functions.includes(name) || name[0] === "$") continue;
    const meant = nearest(name, functions);
    if (meant && isSlip(name, meant)) {
      yield [view.program.offsetOf(node.start), `Unknown name "${name}". Did you mean "${meant}"?`];
    }
  }
}

/** Short words such as "count", "round" and "amount" are near each other by chance. */
function isSlip(name: string, meant: string): boolean {
  const letters = (word: string) => [...word.toLowerCase()].sort().join("");
  if (meant.length > 6) return Math.abs(meant.length - name.length) < 2;
  return meant.length > 3 && letters(name) === letters(meant);
}

function* checkParts(graph: ViewGraph, view: Outline): Generator<Finding> {
  if (view.parts.length === 0) return;
  const { known, possible } = companionsOf(graph, view);
  const shows = possible.flatMap((each) => each.shows);
  const shown = shows.flatMap(({ names }) => names);
  // A fault in a view that it leads to is reported there, and may hide a `show`.
  const isUnsure = shows.some(({ isDynamic }) => isDynamic) ||
    known.some((each) =>
      linksOf(each).some(({ names }) => names.some((name) => !graph.find(name)))
    );
  for (const { names, offset, fits } of view.parts) {
    for (const name of names) {
      for (const other of known) {
        for (const { names, place, offset } of other.shows) {
          const label = `the part "${name}" of ${view.name}`;
          const reason = place && names.includes(name) && misfit(fits!, place, label);
          if (reason) yield findingAt(other.source, offset, reason);
        }
      }
      if (isUnsure || shown.includes(name)) continue;
      const message = `Nothing shows the part "${name}"${suggest(name, shown)}`;
      yield { ...findingAt(view.source, offset, message), isWarning: isOnlySpare(view) };
    }
  }
}

/** Whether an unshown part is merely unused: the view defines every part that it shows. */
function isOnlySpare({ layout, shows, parts }: Outline): boolean {
  const defined = parts.flatMap(({ names }) => names);
  return !layout && shows.length > 0 &&
    shows.every(({ names }) => names.every((name) => defined.includes(name)));
}

function linksOf({ layout, includes }: Outline): Mention[] {
  return layout ? [layout, ...includes] : [...includes];
}

/** The views that are known to share a view's parts, and those that may, by a computed name. */
function companionsOf(
  graph: ViewGraph,
  view: Outline,
): { known: Outline[]; possible: readonly Outline[] } {
  // A view with a layout keeps its parts from the view that includes it.
  const roots = graph.outlines.filter((root) =>
    view.layout ? graph.lineage(root).includes(view) : graph.reach(root).has(view)
  );
  const reached = (
    views: Outline[],
  ) => [...new Set(views.flatMap((root) => [...graph.reach(root)]))];
  const leadsAnywhere = (each: Outline) => linksOf(each).some(({ isDynamic }) => isDynamic);
  const known = reached(roots);
  if (known.some(leadsAnywhere)) return { known, possible: graph.outlines };
  const callers = view.layout
    ? []
    : graph.outlines.filter((root) => graph.reach(root).values().some(leadsAnywhere));
  return { known, possible: reached([...roots, ...callers]) };
}
