import type { UrlPart } from "./fill_url.ts";

const TEXT = String.raw`(?:\\.|[^\\:(*{}])`;
const REGEXP = parentheses(16);
const VARIABLE = String.raw`(?::[\p{ID_Continue}$]+(?:${REGEXP})?|${REGEXP}|\*)`;
const PART = new RegExp(
  String.raw`\{(${TEXT}*)(${VARIABLE})?(${TEXT}*)\}([?*+]?)|(/?)(${VARIABLE})([?*+]?)|(${TEXT})`,
  "gu",
);

/** Matches balanced parentheses, nested up to `depth` deep. */
function parentheses(depth: number): string {
  return String.raw`\((?:\\.|[^\\()]${depth > 1 ? `|${parentheses(depth - 1)}` : ""})*\)`;
}

/** Splits one component of a `URLPattern`, naming unnamed variables by number as it does. */
export function parseUrlTemplate(pattern: string): UrlPart[] {
  const unescape = (text = "") => text.replace(/\\(.)/g, "$1");
  const parts: UrlPart[] = [];
  let unnamed = 0;
  for (const match of pattern.matchAll(PART)) {
    const [, before, grouped, after, groupModifier, slash, bare, bareModifier, text] = match;
    if (text !== undefined) {
      parts.push((typeof parts.at(-1) === "string" ? parts.pop() : "") + unescape(text));
      continue;
    }
    const variable: string | undefined = grouped ?? bare;
    const modifier = groupModifier ?? bareModifier;
    parts.push({
      name: variable && (/^:([^(]+)/.exec(variable)?.[1] ?? String(unnamed++)),
      prefix: unescape(before ?? slash),
      suffix: unescape(after),
      isOptional: modifier === "?" || modifier === "*",
      spansSegments: modifier === "+" || modifier === "*" || variable === "*",
    });
  }
  return parts;
}
