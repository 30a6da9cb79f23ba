/** Text, a variable, or a `{...}` group of both. */
export type UrlPart = string | {
  readonly name?: string;
  /** The text that stands or falls with the variable. */
  readonly prefix: string;
  readonly suffix: string;
  readonly isOptional: boolean;
  /** Whether the value may span segments. */
  readonly isRepeated: boolean;
};

const TEXT = String.raw`(?:\\.|[^\\:(*{}])`;
const REGEXP = String.raw`\((?:\\.|[^\\()]|\((?:\\.|[^\\()]|\((?:\\.|[^\\()])*\))*\))*\)`;
const VARIABLE = String.raw`(?::[\p{ID_Continue}$]+(?:${REGEXP})?|${REGEXP}|\*)`;
const PART = new RegExp(
  String.raw`\{(${TEXT}*)(${VARIABLE})?(${TEXT}*)\}([?*+]?)|(/?)(${VARIABLE})([?*+]?)|(${TEXT})`,
  "gu",
);

/** Splits one component of a `URLPattern`, naming unnamed variables by number as it does. */
export function parseUrlTemplate(pattern: string): UrlPart[] {
  const unescape = (text = "") => text.replace(/\\(.)/g, "$1");
  let unnamed = 0;
  return Array.from(pattern.matchAll(PART), (match): UrlPart => {
    const [, before, grouped, after, groupModifier, slash, bare, bareModifier, text] = match;
    if (text !== undefined) return unescape(text);
    const variable: string | undefined = grouped ?? bare;
    const modifier = groupModifier ?? bareModifier;
    return {
      name: variable && (/^:([^(]+)/.exec(variable)?.[1] ?? String(unnamed++)),
      prefix: unescape(before ?? slash),
      suffix: unescape(after),
      isOptional: modifier === "?" || modifier === "*",
      isRepeated: modifier === "+" || modifier === "*" || variable === "*",
    };
  });
}
