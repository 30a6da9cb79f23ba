import type { Contexts } from "../../contexts/contexts.ts";
import { HtmlScanner } from "../../contexts/html_scanner.ts";
import type { Format } from "../../format.ts";
import { HOME, type Place } from "../../runtime/template.ts";
import { Fault } from "../../source.ts";
import type { Js } from "../program/deps.ts";
import { Flow, isFragment, textIndex } from "./flow.ts";

const OPENINGS = {
  script: "<script>",
  json: '<script type="application/json">',
  style: "<style>",
  tag: "<a-tag ",
} as const;

/** Where a view or a part can be shown. */
export interface Fit {
  readonly fits: readonly Place[];
  /** The places among them for which a part's values are escaped anew, each with its flow there. */
  readonly otherFlows: ReadonlyMap<Place, Flow>;
}

export function fitOf(
  flow: Flow,
  statements: readonly Js.AnyNode[],
  texts: readonly string[],
  format: Format,
  isPart: boolean,
): Fit {
  const home = HOME[format];
  const fits = new Set<Place>(["text", "inert"]);
  const otherFlows = new Map<Place, Flow>();
  // What is not markup is shown in markup as a value, and escaped whole.
  if (format !== "html" && format !== "xml") fits.add("html").add("xml");
  if (endsWhereItBegan(flow.end, home)) fits.add(home).add("xml");
  if (fits.has("script")) fits.add("json");

  const sites = [...flow.sites.values()];
  if (sites.some(isFragment)) return { fits: [...fits], otherFlows };
  const textsOf = (some: typeof sites) =>
    some.filter(({ kind }) => kind === "__text").map((site) => texts[textIndex(site)]).join("");
  const lastValue = sites.findLastIndex(({ kind }) => kind === "__print");
  const hasValues = lastValue >= 0;
  if (!hasValues || !/[?#&]/.test(textsOf(sites.slice(0, lastValue)))) fits.add("url");
  // Keeping values has a cost, and what starts with an element is no script or style.
  const mayBeCode = isPart && format === "html" && !/^\s*</.test(textsOf(sites));
  if (hasValues && !mayBeCode) return { fits: [...fits], otherFlows };

  for (const place of ["script", "style", hasValues ? "json" : "tag"] as const) {
    const other = flowIn(place, statements, texts);
    if (!other || !endsWhereItBegan(other.end, place)) continue;
    // A value in an attribute has left the element, and needs more than one escaper.
    const escapings = [...other.sites.values()].map(({ escaping }) => escaping);
    if (escapings.some((each) => each && (each.holds || each.escapers.length > 1))) continue;
    fits.add(place);
    if (hasValues) otherFlows.set(place, other);
    else if (place === "script") fits.add("json");
  }
  return { fits: [...fits], otherFlows };
}

function flowIn(
  place: keyof typeof OPENINGS,
  statements: readonly Js.AnyNode[],
  texts: readonly string[],
): Flow | undefined {
  const start = new HtmlScanner();
  start.read(OPENINGS[place]);
  try {
    return new Flow(statements, texts, [start]);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
  }
}

function endsWhereItBegan(end: Contexts, place: Place): boolean {
  const element = place === "json" ? "script" : place;
  return end.every((context) => {
    if (place === "tag") return context.isInTag() && context.element === "a-tag";
    if (element !== "script" && element !== "style") return context.state === "text";
    return context.state === "raw" && context.element === element &&
      context.inner?.isBetweenTokens();
  });
}
