import { Fault } from "../source.ts";
import { escapeHtml } from "./escaping/escape_html.ts";
import { TrustedUrl } from "./escaping/trusted.ts";
import { assertFits, placeFragment } from "./place_fragment.ts";
import { isInUrl, type Output, type PartSite, type Place } from "./template.ts";

/** Gives a fragment's output as it must stand in a place, or throws if it cannot stand there. */
export type Placer = (place: Place) => unknown;

export type PartBody = (part: Part) => Output;

/**
 * One definition of a part in one render. Pushed text and a component's loose text are parts too.
 * It is a plain object, since each use of a component makes several, and literals are the cheapest.
 */
export interface Part {
  readonly name: string;
  site: PartSite;
  /** Missing once it has started, and for a part that is printed in place. */
  body?: PartBody;
  /** Set by the body as it ends, so that an async one that never paused need not be awaited. */
  output?: string;
  /** The part that was defined before this one, under another name. */
  previous?: Part;
  /** The definition that this one overrides. */
  parent?: Part;
  /** What it printed, before escaping, if its site has escapers for other places. */
  kept?: [index: number, value: unknown][];
  /** Why its output is not valid HTML: a part inside it fits only a script or a style sheet. */
  misfit?: unknown;
}

export function newPart(site: PartSite, name: string, body?: PartBody, previous?: Part): Part {
  return { name, site, body, output: undefined, previous };
}

/** Takes a later definition, and gives the part that holds it: `first`, or one that it overrides. */
export function redefine(first: Part, site: PartSite, body?: PartBody): Part {
  let part = first;
  while (!replaces(site, part.site)) part = part.parent ??= newPart(site, first.name, body);
  return Object.assign(part, { site, body, output: undefined, kept: undefined, misfit: undefined });
}

/** A definition replaces an earlier round's, or, from inside a block, its own view's earlier one. */
function replaces(site: PartSite, earlier: PartSite): boolean {
  return site === earlier ||
    (site.isNested && site.source === earlier.source && site.isSlot === earlier.isSlot);
}

/** Runs a part's body, once. */
export function outputOf(part: Part): Output {
  const { body, output } = part;
  if (output !== undefined) return output;
  if (!body) throw new Fault(`Cannot show the part "${part.name}" inside itself`);
  part.body = undefined;
  const result = body(part);
  return part.output ?? result;
}

/** Notes a text or a value. A part runs before it is known where it will be shown. */
export function keep(part: Part, index: number, value: unknown): unknown {
  (part.kept ??= []).push([index, value]);
  return value;
}

/** Notes a part or an include inside a part, and gives its output for HTML. */
export function keepFragment(part: Part, index: number, placer: Placer): unknown {
  keep(part, index, placer);
  try {
    return placer("html");
  } catch (error) {
    part.misfit ??= error;
    return "";
  }
}

/** A part's output for a place or, without one, a {@link Placer}. It is a promise if the body pauses. */
export function show(part: Part, place: Place | undefined, isTrimmed = false): unknown {
  const output = outputOf(part);
  if (typeof output !== "string") return output.then(() => show(part, place, isTrimmed));
  return place ? placed(part, place, isTrimmed) : (place: Place) => placed(part, place, isTrimmed);
}

function placed(part: Part, place: Place, isTrimmed: boolean): unknown {
  const { site, kept = [] } = part;
  assertFits(site, place, "part", part.name);
  if (isInUrl(place)) {
    const url = kept.find(([, value]) => value instanceof TrustedUrl)?.[1];
    if (url && escapeHtml(url) === part.output!.trim()) return url;
  }
  const escapers = site.escapers?.[place];
  if (!escapers && part.misfit) throw part.misfit;
  const output = escapers
    ? kept.reduce((text, [at, value]) => text + escapers[at](value, text), "")
    : part.output!;
  return placeFragment(isTrimmed ? trim(output, place) : output, site, place);
}

/** In a script, the line end after a `//` comment must stay. */
function trim(output: string, place: Place): string {
  const text = output.trim();
  const mayEndInComment = (place === "script" || place === "json") &&
    text.includes("//", text.lastIndexOf("\n"));
  return mayEndInComment && /[\n\r\u2028\u2029]/.test(output.slice(output.trimEnd().length))
    ? `${text}\n`
    : text;
}
