import { BOOLEAN_ATTRIBUTES } from "../../attribute_kinds.ts";
import { Fault } from "../../source.ts";
import type { Js } from "../program/deps.ts";
import { type Flow, type Site, textIndex } from "./flow.ts";
import { stringsOf } from "./literals.ts";

/** The start of a name. A number may be followed by `n` or an exponent, and any value by an operator. */
const NAME_START = /^(?!(?:n|e\d+|in|instanceof)(?![\w$]))[\p{ID_Start}_$]/u;

/**
 * Looks at the text after each tag, which the scanners have not seen when they choose its escaping.
 * Refuses a tag that touches a name, where that would not give the text that was meant.
 */
export function checkNeighbours(
  flow: Flow,
  statements: readonly Js.AnyNode[],
  texts: readonly string[],
): void {
  for (const block of [statements, ...flow.blocks.values().map(({ body }) => body)]) {
    for (const [index, statement] of block.entries()) {
      const site = flow.sites.get(statement);
      if (site?.kind !== "__print" || !site.escaping) continue;
      const next = flow.sites.get(block[index + 1]);
      const after = next?.kind === "__text" ? texts[textIndex(next)] : "";
      keepInHost(site, after);
      const reason = problemOf(site, after);
      if (reason) throw new Fault(reason, site.call.arguments[0]?.start);
    }
  }
}

/** In `https://{{ name }}.example.com` the value cannot end the host. */
function keepInHost(site: Site, after: string): void {
  const [first, ...rest] = site.escaping!.escapers;
  if ((first === "host" || first === "afterHost") && /^[\w.@-]/.test(after)) {
    site.escaping = { ...site.escaping!, escapers: ["query", ...rest] };
  }
}

function problemOf({ call, escaping }: Site, after: string): string | undefined {
  const { escapers, attribute } = escaping!;
  if (escapers.includes("scriptValue") && NAME_START.test(after)) {
    return "Cannot start a name in a script with a value: put the whole name in quotes";
  }
  const isWrong = (text: string) => {
    if (escapers[0] === "headingLevel") return !/^[1-6]$/.test(text);
    if (/nameEnd$/i.test(escapers[0])) return /[\s=]/.test(text);
    // A bare word that touches a name was meant to continue it.
    return escapers[0] === "spacedAttributes" && attribute !== undefined &&
      /^[^\s=]+$/.test(text) && !BOOLEAN_ATTRIBUTES.has(text);
  };
  const wrong = stringsOf(call.arguments[0]).find(isWrong);
  if (wrong === undefined) return undefined;
  return `Cannot join ${JSON.stringify(wrong)} to the name before it: choose between whole names ` +
    'with "if", or put a space before the tag';
}
