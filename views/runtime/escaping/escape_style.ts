import { Fault } from "../../source.ts";
import { entriesOf, isData, toText } from "./escape_html.ts";
import { checkUrl, wholeUrl } from "./escape_url.ts";
import { TrustedUrl } from "./trusted.ts";

// A value or a declaration is printed whole if it cannot leave its declaration, run code or load
// from another host. Otherwise all its punctuation is escaped, which makes it one meaningless name.

const ESCAPE = /\\[^\n\r\f<>)&]/.source;
/** No string starts at an escaped quote, so that a run of them takes linear time. */
const STRING = String.raw`(?<!\\)(?:"(?:[^"\\\n\r\f]|${ESCAPE})*"|'(?:[^'\\\n\r\f]|${ESCAPE})*')`;
/** A complete `url()`, string or comment. Inside these, `;` and braces are only text. */
const LITERAL = new RegExp(
  String.raw`(?<![\w\P{ASCII}-])url\( *(${STRING}|[^\s"'()\\{}[\]*]+) *\)|${STRING}|/\*[^*]*\*/`,
  "giu",
);
const DECLARATION = new RegExp(`(?:${LITERAL.source}|[^;])+`, "giu");
/**
 * What must not stand raw in a literal: markup, an entity (in SVG), and a `)`, which would end the
 * literal if the text before the value turned out to be `url(`.
 */
const UNSAFE_IN_LITERAL = /[<>)]|&(?!(?!quot)\w+=| )/gi;
const PUNCTUATION = /[^\w #%.,+\P{ASCII}-]/gu;
/**
 * Outside literals. A `/` or a `*` at the edge could join a neighbour as `/*` or `</`, and a URL in
 * brackets could follow a neighbour's `url`.
 */
const UNSAFE_IN_VALUE =
  /[^\w\s#%.,+/*:()[\]\P{ASCII}-]|^(?:\*|\/(?![ \d]))|\/(?:[*/]|$)|(?:url|expression)\(|(?:https?|ftp|file):/iu;
/** Any string may be loaded, as by `image-set()` or `@import`, so none may be one of these. */
const FOREIGN_OR_CODE = /^(?:(?:https?|ftp|file|\w+script):|[/\\]{2})/i;
/** A last `!important`, and a comparison or a combinator between spaces, which is no markup. */
const HARMLESS_SIGNS = /(?<=.)! ?important\s*$|(?<= )(?:[<>]=?|[=~])(?= )/gis;
/** A property's name and its colon. Two properties ran code in old browsers. */
const PROPERTY = /^\s*(?!(?:-ms-)?behavior|-moz-binding)[\w\P{ASCII}-]+\s*:/iu;

function hexEscape(character: string): string {
  return `\\${character.charCodeAt(0).toString(16)} `;
}

/** The text without its comments, with `0` for each harmless literal and `\` for any other. */
function withoutLiterals(text: string): string {
  return text.replace(LITERAL, (literal, url?: string) => {
    if (literal[0] === "/") return "";
    const inside = (url ?? literal).replace(/^["']/, "");
    const isBadUrl = url && (inside.includes("\\") || checkUrl(inside, "", true) !== inside);
    return isBadUrl || FOREIGN_OR_CODE.test(asUrl(inside)) ? "\\" : "0";
  });
}

/** A string as a URL parser would get it: with its escapes read, and without white space. */
function asUrl(text: string): string {
  return text.replace(/\\(?:([\da-f]{1,6})|(.))/gi, (_, code?: string, sign?: string) => {
    return sign ?? String.fromCharCode(Math.min(parseInt(code!, 16), 0xffff));
  }).replace(/[\0- ]/g, "");
}

function escapeLiterals(text: string): string {
  const escape = (inside: string) => inside.replace(UNSAFE_IN_LITERAL, hexEscape);
  return text.replace(LITERAL, (literal, url) => {
    return url ? `${escape(literal.slice(0, -1))})` : escape(literal);
  });
}

/** Whether brackets match, and every colon is inside some, as in `(min-width: 40em)`. */
function isBalanced(outline: string): boolean {
  const closers: string[] = [];
  for (const [sign] of outline.matchAll(/[()[\]:]/g)) {
    if (sign === "(" || sign === "[") closers.push(sign === "(" ? ")" : "]");
    else if (sign === ":" ? closers.length === 0 : closers.pop() !== sign) return false;
  }
  return closers.length === 0;
}

function isOneValue(outline: string): boolean {
  const rest = outline.replace(HARMLESS_SIGNS, " ");
  return !UNSAFE_IN_VALUE.test(rest) && isBalanced(rest);
}

/** For a property's value, or a piece of one. */
export function styleValue(value: unknown): string {
  if (value instanceof TrustedUrl) return `url(${styleUrlStart(value)})`;
  const text = toText(value);
  if (isOneValue(withoutLiterals(text))) return escapeLiterals(text);
  return text.replace(PUNCTUATION, hexEscape);
}

/** Where a declaration starts, a value may hold whole ones: as text, in a list or as an object. */
export function styleDeclarations(value: unknown): string {
  if (value === false) return "";
  // Inside `@media`, a list of plain names is a list of selectors.
  const isSelectors = Array.isArray(value) &&
    value.every((item) => typeof item === "string" && /^[^:]+$/.test(item));
  if (isData(value) && !isSelectors) {
    const declarations = entriesOf(value)?.map(declaration) ??
      Array.from(value as Iterable<unknown>, (item) => styleDeclarations(item || ""));
    return declarations.filter(Boolean).map((each) => each.replace(/;\s*$/, "")).join("; ");
  }
  // Each is judged alone, so that a harmful one does not spoil the others.
  return toText(value).replace(DECLARATION, (text) => {
    const outline = withoutLiterals(text);
    const isWhole = PROPERTY.test(outline) && isOneValue(outline.replace(PROPERTY, ""));
    return isWhole ? escapeLiterals(text) : styleValue(text);
  });
}

function declaration([key, value]: [unknown, unknown]): string {
  if (value === false || value === null || value === undefined || value === "") return "";
  const text = toText(key);
  const name = text.startsWith("--") ? text : text.replace(/[A-Z]/g, "-$&").toLowerCase();
  if (PROPERTY.exec(`${name}:`)?.[0] === `${name}:`) return `${name}: ${styleValue(value)}`;
  throw new Fault(`Cannot use ${JSON.stringify(name.slice(0, 40))} as the name of a CSS property`);
}

export function styleString(value: unknown): string {
  return toText(value).replace(/[^\w .,\P{ASCII}-]/gu, hexEscape);
}

/** For a value within `url()`, quoted or not. */
export function styleUrl(value: unknown): string {
  return toText(value).replace(/[^\w.,:/?=#%+~\P{ASCII}-]|^\//gu, hexEscape);
}

export function styleUrlStart(value: unknown): string {
  return styleUrl(wholeUrl(value, true)).replace(/^\\2f /, "/");
}
