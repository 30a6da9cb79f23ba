import { misfit } from "../runtime/place_fragment.ts";
import { nearest, suggest } from "../suggest.ts";
import { checkParts } from "./check_parts.ts";
import { type Finding, findingAt, warningAt } from "./finding.ts";
import type { Outline } from "./outline.ts";
import type { ViewGraph } from "./view_graph.ts";

const INERT_CODE = "This string is printed as data, so it does not run: write the code in the " +
  'view with "if" around it, or wrap it in trustedScript()';

/** The checks that need no types. */
export function* checkStructure(
  graph: ViewGraph,
  functions: readonly string[],
): Generator<Finding> {
  for (const view of graph.outlines) {
    const faults = [...checkLinks(graph, view), ...checkCalls(view, functions)];
    for (const [offset, message] of faults) yield findingAt(view.source, offset, message);
    for (const offset of view.inertCode) yield warningAt(view.source, offset, INERT_CODE);
    yield* checkParts(graph, view);
  }
}

function* checkLinks(graph: ViewGraph, view: Outline): Generator<[number, string]> {
  const { layout } = view;
  const includes = [...view.includes, ...view.components];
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
