import { Fault } from "../../source.ts";
import { html, inert, isData, toText } from "./escape_html.ts";

// deno-lint-ignore no-control-regex
const NOT_XML = /[\0-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF\p{Cs}]/gu;

function entityFor(character: string): string {
  return `&#${character.charCodeAt(0)};`;
}

/** Finishes an unquoted attribute. An empty one would take the next attribute as its value. */
export function unquoted(escaped: string, isWholeValue: boolean): string {
  if (escaped === "") return isWholeValue ? '""' : "";
  return escaped.replace(/[\t\n\f\r "'`=<>]/g, entityFor);
}

/** A last `-` or `!` could end the comment together with the text that follows. */
export function comment(value: unknown): string {
  return inert(value).replace(/[-!]$/, entityFor);
}

/** Trusted markup stays markup, as long as it does not end the comment. */
export function conditionalComment(value: unknown): string {
  return html(value).replace(/(?<=^-?!?|--!?)>|[-!]$/g, entityFor);
}

/** For a script element that holds a client-side template. */
export function dataBlock(value: unknown): string {
  return html(value).replace(/<(?=\/?script)/gi, "&lt;").replace(/^[/!]/, entityFor);
}

/** The parser drops a line end right after `<textarea>` or `<pre>`, so a value's own needs a spare. */
export function keepLineEnd(escaped: string, isFirst: boolean): string {
  return isFirst && /^[\n\r]/.test(escaped) ? `\n${escaped}` : escaped;
}

/** Anything but a digit could turn `<h` into `<hr` or `<html`. */
export function headingLevel(value: unknown): string {
  const level = toText(value);
  return /^[1-6]$/.test(level) ? level : "6";
}

/** The end of a custom element's name, or of a `data-` or `aria-` attribute's. */
export function nameEnd(value: unknown): string {
  if (isData(value)) {
    throw new Fault("Cannot end a name with an object: for attributes, put a space before the tag");
  }
  return toText(value).replace(/[^\w-]/g, "_");
}

/** An SVG animation can write any item of its list into a link, so none may have a scheme. */
export function animation(value: unknown): string {
  return toText(value).replaceAll(":", "%3A");
}

/** XML cannot hold most control characters in any spelling. */
export function xmlCharacters(escaped: string): string {
  return escaped.replace(NOT_XML, "\uFFFD");
}

/** Starts a new section wherever a `]]>` could form, within the value or with its neighbours. */
export function cdata(value: unknown): string {
  return toText(value).replace(/(?<=^|\])(?=>)|(?<=\])$|^(?=\])/g, "]]><![CDATA[");
}
