import { toText } from "./escape_html.ts";
import { checkUrl } from "./escape_url.ts";

const PURE_CALL =
  /(?<![\w\P{ASCII}-])(?:rgba?|hsla?|hwb|(?:ok)?l(?:ab|ch)|color(?:-mix)?|calc|min|max|minmax|clamp|repeat|var|(?:translate|scale|rotate|skew)[XYZ]?|(?:linear|radial|conic)-gradient|cubic-bezier|blur)\([^()]*\)/giu;
// A `*` or a last `/` could open a comment; a first `/` or `!` could follow a `<`.
const UNSAFE_IN_VALUE = /[^\w #%.,+/*()\P{ASCII}-]|(?<! )\*|\*(?! )|^\/|\/$/gu;
/** A font's name, a line end, and a last `!important`. */
const HARMLESS = /(["'])[\w \P{ASCII}-]+\1|[\t\n\r]|(?<=.)!important\s*$/gu;
const MAX_CALL_DEPTH = 4;

function hexEscape(character: string): string {
  return `\\${character.charCodeAt(0).toString(16)} `;
}

/** Whether every parenthesis belongs to a function that computes and loads nothing. */
function hasOnlyPureCalls(text: string): boolean {
  for (let depth = 0; depth < MAX_CALL_DEPTH; depth++) text = text.replace(PURE_CALL, "0");
  return !/[()]/.test(text);
}

/** Lengths, colours, keywords and quoted names pass. Other punctuation becomes part of a name. */
export function styleValue(value: unknown): string {
  const text = toText(value);
  const rest = text.replace(HARMLESS, "0");
  return escapePunctuation(rest) === rest ? text : escapePunctuation(text);
}

function escapePunctuation(text: string): string {
  const escaped = text.replace(UNSAFE_IN_VALUE, hexEscape);
  return hasOnlyPureCalls(text) ? escaped : escaped.replace(/[()]/g, hexEscape);
}

/** Where a declaration starts in a `style` attribute, a value may hold whole, plain ones. */
export function styleDeclarations(value: unknown): string {
  const text = toText(value);
  const arePlain = text.split(";").every((declaration) => {
    const rest = declaration.replace(/^\s*[\w-]+ *:/, "");
    return rest === declaration ? rest.trim() === "" : styleValue(rest) === rest;
  });
  return arePlain ? text : styleValue(text);
}

export function styleString(value: unknown): string {
  return toText(value).replace(/[^\w .,\P{ASCII}-]/gu, hexEscape);
}

/** For a value within `url()`, quoted or not. */
export function styleUrl(value: unknown): string {
  return toText(value).replace(/[^\w.,:/?=#%+~\P{ASCII}-]|^\//gu, hexEscape);
}

export function styleUrlStart(value: unknown): string {
  return styleUrl(checkUrl(toText(value))).replace(/^\\2f /, "/");
}
