import { normalizeEscapes } from "./equal_urls.ts";

/** Text, a variable, or a `{...}` group of both. */
export type UrlPart = string | {
  readonly name?: string;
  /** The variable's own regular expression, if it has one. */
  readonly regExp?: string;
  /** The text around the variable, which is left out when the variable is. */
  readonly prefix: string;
  readonly suffix: string;
  readonly isOptional: boolean;
  readonly isRepeated: boolean;
  /** Whether the value may hold slashes. */
  readonly spansSegments: boolean;
};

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
    const isRepeated = modifier === "+" || modifier === "*";
    parts.push({
      name: variable && (/^:([^(]+)/.exec(variable)?.[1] ?? String(unnamed++)),
      regExp: variable === "*" ? ".*" : variable?.match(/\((.*)\)/)?.[1],
      prefix: unescape(before ?? slash),
      suffix: unescape(after),
      isOptional: modifier === "?" || modifier === "*",
      isRepeated,
      spansSegments: isRepeated || variable === "*",
    });
  }
  return parts;
}

/**
 * The regular expression that `URLPattern` would use for a path, with a group for each variable.
 * Running it directly saves parsing a URL for every route tried and every link made.
 */
export function pathRegExp(parts: readonly UrlPart[]): RegExp {
  const literal = (text: string) => RegExp.escape(normalizeEscapes(text));
  const sources = parts.map((part) => {
    if (typeof part === "string") return literal(part);
    const [prefix, suffix] = [literal(part.prefix), literal(part.suffix)];
    const optional = part.isOptional ? "?" : "";
    if (!part.name) return `(?:(?:${prefix}${suffix})${part.isRepeated ? "+" : ""})${optional}`;
    const one = `(?:${part.regExp ?? "[^\\/]+?"})`;
    const value = part.isRepeated ? `${one}(?:${suffix}${prefix}${one})*` : one;
    return `(?:${prefix}(?<_${part.name}>${value})${suffix})${optional}`;
  });
  return new RegExp(`^${sources.join("")}$`, "u");
}
