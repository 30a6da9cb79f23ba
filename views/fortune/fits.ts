import type { Contexts } from "../contexts/contexts.ts";
import { HtmlScanner } from "../contexts/html_scanner.ts";
import type { Format } from "../format.ts";
import { HOME, type Place } from "../runtime/template.ts";
import { Fault } from "../source.ts";
import type { Js } from "./deps.ts";
import { Flow, isFragment, textIndex } from "./flow.ts";

const OPENINGS = { script: "<script>", style: "<style>", tag: "<a-tag " } as const;

/** The places in which a view or a part can be shown without being transpiled again. */
export function placesThatFit(
  flow: Flow,
  statements: readonly Js.AnyNode[],
  texts: readonly string[],
  format: Format,
): Place[] {
  const home = HOME[format];
  const fits = new Set<Place>(["text", "inert"]);
  // What is not markup is shown in markup as a value, and escaped whole.
  if (format !== "html" && format !== "xml") fits.add("html").add("xml");
  if (endsWhereItBegan(flow.end, home)) fits.add(home).add("xml");

  const sites = [...flow.sites.values()];
  if (sites.some(isFragment)) return [...fits];
  const lastValue = sites.findLastIndex(({ kind }) => kind === "__print");
  const opensQuery = sites.slice(0, Math.max(0, lastValue))
    .some((site) => site.kind === "__text" && /[?#&]/.test(texts[textIndex(site)]));
  if (!opensQuery) fits.add("url");
  if (lastValue >= 0) return [...fits];

  // Without values there is nothing to escape, and the text need only leave its place as it was.
  for (const place of ["script", "style", "tag"] as const) {
    const start = new HtmlScanner();
    start.read(OPENINGS[place]);
    try {
      if (endsWhereItBegan(new Flow(statements, texts, [start]).end, place)) fits.add(place);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
    }
  }
  return [...fits];
}

function endsWhereItBegan(end: Contexts, place: Place): boolean {
  return end.every((context) => {
    if (place === "tag") return context.isInTag() && context.element === "a-tag";
    if (place !== "script" && place !== "style") return context.state === "text";
    return context.state === "raw" && context.element === place && context.inner?.isBetweenTokens();
  });
}
