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
  keepInHost(flow, statements, texts);
  for (const [site, after] of textsAfterTags(flow, statements, texts)) {
    const reason = problemOf(site, after);
    if (reason) throw new Fault(reason, site.call.arguments[0]?.start);
  }
}

/** Each tag, with the text that always follows it directly. */
function textsAfterTags(
  flow: Flow,
  statements: readonly Js.AnyNode[],
  texts: readonly string[],
): Map<Site, string> {
  const found = new Map<Site, string>();
  for (const block of [statements, ...flow.blocks.values().map(({ body }) => body)]) {
    for (const [index, statement] of block.entries()) {
      const site = flow.sites.get(statement);
      if (site?.kind !== "__print" || !site.escaping) continue;
      const next = flow.sites.get(block[index + 1]);
      found.set(site, next?.kind === "__text" ? texts[textIndex(next)] : "");
    }
  }
  return found;
}

/** In `https://{{ name }}.example.com` the value cannot end the host, nor can one before it. */
export function keepInHost(
  flow: Flow,
  statements: readonly Js.AnyNode[],
  texts: readonly string[],
): void {
  const neighbours = textsAfterTags(flow, statements, texts);
  // Whether more of the host follows, perhaps beyond other values and branches.
  let hasRest = false;
  for (const site of [...flow.sites.values()].reverse()) {
    if (site.kind === "__text") {
      const text = texts[textIndex(site)];
      hasRest = /^[.@-]/.test(text) || (hasRest && !/[/?#"')>]/.test(text));
    }
    const after = neighbours.get(site);
    if (after === undefined) continue;
    const { escapers: [first, ...rest], guardsHost } = site.escaping!;
    if (first !== "host" && first !== "afterHost") continue;
    if (!/^[\w.@-]/.test(after) && (guardsHost || !hasRest)) continue;
    // A later value after a whole host may be in the path, as in `{{ folder }}{{ name }}.png`.
    const mayBePath = guardsHost && first === "host" && after[0] !== "@";
    site.escaping = { ...site.escaping!, escapers: ["query", ...rest], guardsHost: mayBePath };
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
