import type { Format } from "../format.ts";
import { isAnimationValue } from "./attributes.ts";
import { type Escaping, refuse, type Scanner } from "./scanner.ts";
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
  readonly inner?: Scanner;
  describe(): string;
}

/** How to print a value where a scanner stands. */
export function htmlEscaping(scanner: HtmlPosition): Escaping {
  if (scanner.format === "text") return { where: "in text", escapers: ["toText"], place: "text" };
  const escaping = markupEscaping(scanner);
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
      const strictness = Number(!scanner.element);
      const escapers = [strictness ? "comment" : "conditionalComment"] as const;
      return { where: "in a comment", escapers, strictness, mayVanish: true, place: "inert" };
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

function rawTextEscaping(
  { element, tail, inner, scriptEscapes }: HtmlPosition,
  where: string,
): Escaping {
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
  const escapers = [element === "script" ? "dataBlock" : "inert"] as const;
  return { where, escapers, mayVanish: tail !== "", place: "inert" };
}

function attributeEscaping({ element, attribute, quote, tail, inner }: HtmlPosition): Escaping {
  const holds = quote === "";
  const where = holds ? "in an unquoted attribute" : "in an attribute";
  if (!inner) {
    if (isAnimationValue(element, attribute)) {
      return { where: "in an animation", escapers: ["animation", "inert"], holds };
    }
    return element === "meta" && attribute === "content"
      ? { where, escapers: ["metaContent", "inert"], strictness: 1, holds, place: "inert" }
      : { where, escapers: ["inert"], holds, place: "inert" };
  }
  const nested = inner.escaping();
  const isUrl = inner instanceof UrlScanner;
  if (!isUrl && tail === "&") {
    refuse(`after "&" in ${attribute}, where it could complete an entity`, 'write "&amp;"');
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
    place: nested.place === "url" || nested.place === "html" ? nested.place : undefined,
  };
}

function tagEscaping({ state, element, attribute, format }: HtmlPosition, where: string): Escaping {
  if (state === "tagName" && /^\/?h$/.test(element)) return { where, escapers: ["headingLevel"] };
  const isOpenEnded = state === "tagName"
    ? /^\/?[a-z][\w.]*-[\w.-]*$/.test(element)
    : state === "name" && /^(?:data|aria)-/.test(attribute);
  if (isOpenEnded) return { where, escapers: ["nameEnd"] };
  if (format === "xml") refuse(where, 'write name="{{ value }}", or choose with "if"');
  return state === "tag" || state === "afterName"
    ? { where, escapers: ["flags"], strictness: 1, place: "tag" }
    : { where, escapers: ["spacedFlags"], strictness: 2 };
}
