import type { AttributeKinds } from "../../attribute_kinds.ts";
import type { Contexts } from "../../contexts/contexts.ts";
import { HtmlScanner } from "../../contexts/html_scanner.ts";
import type { Format } from "../../format.ts";
import { HOME, isInUrl, type Place } from "../../runtime/template.ts";
import { Fault } from "../../source.ts";
import type { Js } from "../program/deps.ts";
import { keepInHost } from "./check_neighbours.ts";
import { Flow, isFragment, type Site, textIndex } from "./flow.ts";
import { stringsOf } from "./literals.ts";

const OPENINGS = {
  script: "<script>",
  json: '<script type="application/json">',
  style: "<style>",
  tag: "<a-tag ",
  url: '<a href="',
  path: '<a href="/path/',
} as const;

/** Where a view or a part can be shown. */
export interface Fit {
  readonly fits: readonly Place[];
  /** The places among them for which a part's values are escaped anew, each with its flow there. */
  readonly otherFlows: ReadonlyMap<Place, Flow>;
}

/** What all the units of one view are followed with. */
export interface Surroundings {
  readonly texts: readonly string[];
  readonly format: Format;
  readonly kinds: AttributeKinds;
}

export function fitOf(
  flow: Flow,
  statements: readonly Js.AnyNode[],
  view: Surroundings,
  isPart: boolean,
): Fit {
  const { texts, format } = view;
  const home = HOME[format];
  const fits = new Set<Place>(["text", "inert"]);
  const otherFlows = new Map<Place, Flow>();
  // What is not markup is shown in markup as a value, and escaped whole.
  if (format !== "html" && format !== "xml") fits.add("html").add("xml");
  if (endsWhereItBegan(flow.end, home)) fits.add(home).add("xml");
  if (fits.has("script")) fits.add("json");

  const sites = [...flow.sites.values()];
  const textsOf = (some: typeof sites) =>
    some.filter(({ kind }) => kind === "__text").map((site) => texts[textIndex(site)]).join("");
  const fragments = sites.filter(isFragment);
  const lastValue = sites.findLastIndex(({ kind }) => kind === "__print");
  const hasValues = lastValue >= 0 || fragments.length > 0;
  // A value that starts a URL is escaped as in HTML, and the place checks its scheme.
  if (fragments.length === 0 && !textsOf(sites.slice(0, Math.max(0, lastValue))).trim()) {
    fits.add("url");
  }
  if (!hasValues) fits.add("path");
  // Keeping values has a cost, and what starts with an element is no script or style.
  const mayBeCode = isPart && format === "html" && !/^\s*</.test(textsOf(sites)) &&
    fragments.every(mayShowCode);
  if (hasValues && !mayBeCode) return { fits: [...fits], otherFlows };

  const places = [
    "script",
    "style",
    ...hasValues ? ["json"] as const : [],
    ...lastValue < 0 ? ["tag"] as const : [],
    ...fragments.every(isPartFragment) ? ["url", "path"] as const : [],
  ] as const;
  for (const place of places) {
    if (isInUrl(place) && fits.has(place)) continue;
    const other = flowIn(place, statements, view);
    if (!other || !endsWhereItBegan(other.end, place)) continue;
    if (other.sites.values().some((site) => hasLeft(place, site))) continue;
    fits.add(place);
    if (hasValues) otherFlows.set(place, other);
    else if (place === "script") fits.add("json");
  }
  return { fits: [...fits], otherFlows };
}

function isPartFragment({ kind }: Site): boolean {
  return kind === "__show" || kind === "__parent";
}

/** Any part may be code. A view is only if its name says so. */
function mayShowCode(site: Site): boolean {
  const { kind, call, escaping } = site;
  if (escaping?.place !== "html" || escaping.escapers.length > 1) return false;
  if (kind !== "__include") return isPartFragment(site);
  return stringsOf(call.arguments[0]).some((name) => /\.(?:js|json|css)(?:\.|$)/.test(name));
}

/** Whether a part has closed the script, the style or the URL, and prints where an escaper is not enough. */
function hasLeft(place: Place, site: Site): boolean {
  const { escaping } = site;
  if (!escaping) return false;
  if (isInUrl(place)) return escaping.attribute !== "href";
  if (isFragment(site)) return escaping.place !== place;
  return Boolean(escaping.holds || escaping.editsTag || escaping.attribute);
}

function flowIn(
  place: keyof typeof OPENINGS,
  statements: readonly Js.AnyNode[],
  { texts, kinds }: Surroundings,
): Flow | undefined {
  const start = new HtmlScanner("html", kinds);
  start.read(OPENINGS[place]);
  try {
    const flow = new Flow(statements, texts, [start]);
    keepInHost(flow, statements, texts);
    return flow;
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
  }
}

function endsWhereItBegan(end: Contexts, place: Place): boolean {
  const element = place === "json" ? "script" : place;
  return end.every((context) => {
    if (isInUrl(place)) return context.state === "value" && context.attribute === "href";
    if (place === "tag") return context.isInTag() && context.element === "a-tag";
    if (element !== "script" && element !== "style") return context.state === "text";
    return context.state === "raw" && context.element === element &&
      context.inner?.isBetweenTokens();
  });
}
