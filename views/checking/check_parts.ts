import { misfit } from "../runtime/place_fragment.ts";
import { suggest } from "../suggest.ts";
import { type Finding, findingAt, warningAt } from "./finding.ts";
import type { Mention, Outline } from "./outline.ts";
import type { ViewGraph } from "./view_graph.ts";

/** Checks that what a view defines, gives to components or pushes is shown, and fits there. */
export function* checkParts(graph: ViewGraph, view: Outline): Generator<Finding> {
  yield* checkDefinitions(graph, view);
  yield* checkRepeatedParts(graph, view);
  yield* checkComponents(graph, view);
  yield* checkPartTests(graph, view);
  yield* checkPushes(graph, view);
}

function namesOf(mentions: readonly Mention[]): string[] {
  return mentions.flatMap(({ names }) => names);
}

/** A finding for each `show` in some views where a part does not fit. */
function* misfits(
  part: Mention,
  name: string,
  owner: Outline,
  views: Outline[],
): Generator<Finding> {
  for (const { shows, source } of views) {
    for (const { names, place, offset } of shows) {
      const label = `the part "${name}" of ${owner.name}`;
      const reason = place && names.includes(name) && misfit(part.fits!, place, label);
      if (reason) yield findingAt(source, offset, reason);
    }
  }
}

function* checkComponents(graph: ViewGraph, view: Outline): Generator<Finding> {
  for (const use of view.components) {
    const views = graph.targets(use).flatMap((target) => [...graph.reach(target)]);
    const shows = views.flatMap((each) => each.shows);
    const known = namesOf([...shows, ...views.flatMap((each) => each.partTests)]);
    const isUnsure = shows.some(({ isDynamic }) => isDynamic) ||
      [use, ...views.flatMap(linksOf)].some((link) => graph.isOpen(link));
    for (const slot of use.slots) {
      for (const name of slot.names) {
        yield* misfits(slot, name, view, views);
        if (isUnsure || known.includes(name)) continue;
        const what = slot.call === use.call
          ? 'its loose text, the part "content"'
          : `the part "${name}"`;
        const message = `The component "${use.names.join('" or "')}" does not show ${what}`;
        yield findingAt(view.source, slot.offset, message + suggest(name, known));
      }
    }
  }
}

/** A name that is tested, never shown, and close to one that is shown, is probably misspelled. */
function* checkPartTests(graph: ViewGraph, view: Outline): Generator<Finding> {
  if (view.partTests.length === 0) return;
  const given = graph.outlines.flatMap(({ parts, components }) => [
    ...parts,
    ...components.flatMap(({ slots }) => slots),
  ]);
  const known = namesOf([...view.shows, ...given]);
  for (const { names, offset } of view.partTests) {
    for (const name of names.filter((name) => !known.includes(name))) {
      const hint = suggest(name, namesOf(view.shows));
      if (hint) yield findingAt(view.source, offset, `Nothing defines the part "${name}"${hint}`);
    }
  }
}

function* checkPushes(graph: ViewGraph, view: Outline): Generator<Finding> {
  if (view.pushes.length === 0) return;
  const stacks = graph.outlines.flatMap((each) => each.stacks);
  if (stacks.some(({ isDynamic }) => isDynamic)) return;
  for (const { names, offset, fits } of view.pushes) {
    for (const name of names) {
      const reasons = stacks.filter(({ names }) => names.includes(name))
        .map(({ place }) => place && misfit(fits!, place, `this push to "${name}"`));
      if (reasons.length === 0) {
        const hint = suggest(name, namesOf(stacks));
        const report = hint ? findingAt : warningAt;
        yield report(view.source, offset, `Nothing shows the stack "${name}"${hint}`);
      } else if (reasons.every(Boolean)) yield findingAt(view.source, offset, reasons[0]!);
    }
  }
}

/** A page has one part of each name, so a second `part` before a second `include` is ignored. */
function* checkRepeatedParts(graph: ViewGraph, view: Outline): Generator<Finding> {
  const first = new Map<string, Outline>();
  // An included view with a layout has parts of its own.
  const sharing = [...graph.reach(view)].filter((each) => each === view || !each.layout);
  for (const each of sharing) {
    if (each.parts.length === 0) continue;
    const included = each.includes.flatMap((include) => graph.targets(include));
    const shown = namesOf(
      included.flatMap((target) => [...graph.reach(target)]).flatMap((v) => v.shows),
    );
    for (const { names, offset, isNested } of each.parts) {
      for (const name of names.filter((name) => shown.includes(name))) {
        const earlier = first.get(name);
        if (!earlier) first.set(name, each);
        // In a block a part replaces its view's earlier one, and a child may override its layout's.
        else if (earlier === each ? !isNested : !graph.lineage(earlier).includes(each)) {
          const message =
            `The part "${name}" is defined already, so each include shows the first ` +
            'one. To give each its own, use "component" in place of "include"';
          yield warningAt(each.source, offset, message);
        }
      }
    }
  }
}

function* checkDefinitions(graph: ViewGraph, view: Outline): Generator<Finding> {
  if (view.parts.length === 0) return;
  const { known, possible } = companionsOf(graph, view);
  const shows = possible.flatMap((each) => each.shows);
  const shown = namesOf([...shows, ...possible.flatMap((each) => each.partTests)]);
  // A fault in a view that it leads to is reported there, and may hide a `show`.
  const isUnsure = shows.some(({ isDynamic }) => isDynamic) ||
    known.some((each) =>
      linksOf(each).some(({ names }) => names.some((name) => !graph.find(name)))
    );
  for (const part of view.parts) {
    for (const name of part.names) {
      yield* misfits(part, name, view, known);
      if (isUnsure || shown.includes(name)) continue;
      const message = `Nothing shows the part "${name}"${suggest(name, shown)}`;
      yield { ...findingAt(view.source, part.offset, message), isWarning: isOnlySpare(view) };
    }
  }
}

/** Whether an unshown part is merely unused: the view defines every part that it shows. */
function isOnlySpare({ layout, shows, parts }: Outline): boolean {
  const defined = namesOf(parts);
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
