import { booleanKindOf, type Language } from "../attribute_kinds.ts";
import type { Format } from "../format.ts";
import type { Helper } from "../runtime/helpers.ts";
import { type Escaping, refuse, type Scanner } from "./scanner.ts";
import { StyleScanner } from "./style_scanner.ts";
import { UrlScanner } from "./url_scanner.ts";

/** The states of the HTML tokenizer that matter here. `flag` follows a value between attributes. */
export type State =
  | "text"
  | "tagOpen"
  | "tagName"
  | "tag"
  | "name"
  | "afterName"
  | "flag"
  | "beforeValue"
  | "value"
  | "declaration"
  | "bogus"
  | "comment"
  | "cdata"
  | "raw";

/** The part of an `HtmlScanner` that decides the escaping. */
export interface HtmlPosition {
  readonly format: Format;
  readonly state: State;
  readonly element: string;
  readonly attribute: string;
  readonly quote: string;
  readonly tail: string;
  readonly scriptEscapes: number;
  readonly language: Language;
  readonly tagStart?: unknown;
  readonly dropsLineEnd: boolean;
  readonly inner?: Scanner;
  readonly embedded?: HtmlPosition;
  describe(): string;
}

/** How to print a value where a scanner stands. */
export function htmlEscaping(scanner: HtmlPosition): Escaping {
  if (scanner.format === "text") return { where: "in text", escapers: ["toText"], place: "text" };
  const escaping = markupEscaping(scanner);
  if (scanner.dropsLineEnd) return { ...escaping, keepsLineEnd: true };
  if (scanner.format !== "xml") return escaping;
  const place = escaping.place === "html" ? "xml" : escaping.place;
  return { ...escaping, escapers: [...escaping.escapers, "xmlCharacters"], place };
}

function markupEscaping(scanner: HtmlPosition): Escaping {
  const where = scanner.describe();
  switch (scanner.state) {
    case "text":
      return { where, escapers: ["html"], place: "html" };
    case "tagOpen":
    case "declaration":
      return refuse(
        'right after "<", where it would name an element',
        'choose between elements with "if", or write "&lt;" for the sign itself',
      );
    case "bogus":
      return { where: "in a declaration", escapers: ["inert"], place: "inert" };
    case "comment": {
      const common = { where: "in a comment", mayVanish: true, place: "inert" } as const;
      if (!scanner.element) return { ...common, escapers: ["comment"], strictness: 9 };
      return { ...common, ...embeddedEscaping(scanner, "conditionalComment") };
    }
    case "cdata":
      return { where: "in a CDATA section", escapers: ["cdata"], mayVanish: true, place: "inert" };
    case "raw":
      return rawTextEscaping(scanner, where);
    case "value":
      return attributeEscaping(scanner);
    default:
      return tagEscaping(scanner, where);
  }
}

function rawTextEscaping(scanner: HtmlPosition, where: string): Escaping {
  const { element, tail, inner, scriptEscapes } = scanner;
  // The escapers of scripts and styles never start with the slash that would follow a lone "<".
  const mayEndElement = tail.startsWith("<") && (tail !== "<" || !/^(script|style)$/.test(element));
  if (mayEndElement && !/^<s/.test(tail)) {
    const sign = inner ? "an escape, such as \\x3C," : '"&lt;"';
    refuse(`after "${tail}" ${where}, where it could end the element`, `write ${sign} for the "<"`);
  }
  if (inner) return inner.escaping();
  if (scriptEscapes && tail.startsWith("<")) {
    refuse(`after "<" in a comment ${where}`, 'write "&lt;"');
  }
  const common = { where, mayVanish: tail !== "", place: "inert" } as const;
  if (element !== "script") return { ...common, escapers: ["inert"] };
  return { ...common, ...embeddedEscaping(scanner, "dataBlock") };
}

/** In a conditional comment or a client-side template, which hold HTML, a URL is still a URL. */
function embeddedEscaping(
  { embedded }: HtmlPosition,
  outer: Helper,
): Pick<Escaping, "escapers" | "strictness" | "guardsHost"> {
  const inner = embedded?.state === "value" ? embedded.inner : undefined;
  const url = inner instanceof StyleScanner ? inner.address : inner;
  if (!(url instanceof UrlScanner)) return { escapers: [outer] };
  const { escapers, strictness = 0, holds, guardsHost } = url.escaping();
  const check = holds && url.part === "scheme" ? url.use === "media" ? "mediaUrl" : "wholeUrl" : [];
  const all = [...escapers, check, outer].flat() as Helper[];
  return { escapers: all, strictness: strictness + (all.length - 1) / 10, guardsHost };
}

function attributeEscaping(scanner: HtmlPosition): Escaping {
  const { attribute, quote, tail, inner, language } = scanner;
  const holds = quote === "";
  const where = holds ? "in an unquoted attribute" : "in an attribute";
  if (language === "animation") {
    return { where: "in an animation", escapers: ["animation", "inert"], holds };
  }
  if (!inner) return { where, holds, place: "inert", ...plainAttributeEscaping(scanner) };
  const nested = inner.escaping();
  const isUrl = inner instanceof UrlScanner;
  if (!isUrl && tail === "&") {
    refuse(`after "&" in ${attribute}, where it could complete an entity`, 'write "&amp;"');
  }
  if (language === "textOrScript" && inner.isBetweenTokens()) {
    refuse(
      `in ${attribute}, which may be text or a library's code`,
      `say which in the option "attributes", as in { "${attribute}": "text" }, or with DATASTAR_ATTRIBUTES`,
    );
  }
  if (!isUrl && nested.holds) {
    refuse(
      `at the start of a URL or in an unquoted attribute within ${attribute}`,
      `render the document as its own view, and write ${attribute}="{{ raw(document) }}"`,
    );
  }
  return {
    ...nested,
    where: `${nested.where} ${where}`,
    escapers: [...nested.escapers, "inert"],
    holds: holds || nested.holds,
    keepsLineEnd: false,
    attribute: nested.attribute ?? attribute,
    place: isUrl || nested.place === "html" ? nested.place : undefined,
  };
}

/** The negative ranks let the general rule win where branches name different attributes. */
function plainAttributeEscaping(
  { element, attribute, language, tail, tagStart, format }: HtmlPosition,
): Pick<Escaping, "escapers" | "strictness" | "editsTag"> {
  if (language === "meta") return { escapers: ["metaContent", "inert"], strictness: 1 };
  // After a hyphen, as in `is-{{ flag }}`, the value is a piece of one name.
  if (language === "nameList" && tail !== "-") return { escapers: ["nameList"], strictness: -1 };
  if (tail !== "^") return { escapers: ["attribute"] };
  if (language === "data") return { escapers: ["dataAttribute"], strictness: -2 };
  const kind = tagStart && format === "html" ? booleanKindOf(element, attribute) : undefined;
  if (kind === "option") return { escapers: ["optionValue"], strictness: -3, editsTag: true };
  if (kind === "switch") return { escapers: ["switchValue"], strictness: -4, editsTag: true };
  return { escapers: ["attribute"] };
}

function tagEscaping(scanner: HtmlPosition, where: string): Escaping {
  const { state, element, attribute, format, tail, tagStart } = scanner;
  if (state === "tagName" && /^\/?h$/.test(element)) return { where, escapers: ["headingLevel"] };
  if (state === "tagName" && /^\/?[a-z][\w.]*-[\w.-]*$/.test(element)) {
    return { where, escapers: ["nameEnd"] };
  }
  if (state === "name" && /^(?:data|aria)-/.test(attribute)) {
    return { where, escapers: ["attributeNameEnd"], attribute };
  }
  if (format === "xml") refuse(where, 'write name="{{ value }}", or choose with "if"');
  const spread = tagStart ? { where, element, editsTag: true } : { where };
  if (state !== "tag" && state !== "afterName") {
    const touched = state === "flag" ? undefined : attribute || element;
    return { ...spread, escapers: ["spacedAttributes"], strictness: 3, attribute: touched };
  }
  return tail === '"'
    ? { ...spread, escapers: ["spacedAttributes"], strictness: 2, place: "tag" }
    : { ...spread, escapers: ["attributes"], strictness: 1, place: "tag" };
}
