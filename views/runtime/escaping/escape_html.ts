import { Fault } from "../../source.ts";
import { isPromise, unawaited } from "../../steps.ts";
import { SafeHtml } from "./safe_html.ts";

const SPECIAL = /[&<>"']/g;

/** A value as it prints: `null` and `undefined` are nothing, and a promise is an error. */
export function toText(value: unknown): string {
  if (typeof value === "string") return value;
  if (value === null || value === undefined) return "";
  if (typeof value === "function") throw new Fault("Cannot print a function: call it");
  if (isPromise(value)) throw unawaited(value, "this expression");
  if (Array.isArray(value)) return value.map(toText).join();
  // `String` throws on an object without a prototype, such as a driver's row.
  return String(Object.getPrototypeOf(value) === null ? {} : value);
}

/**
 * Escapes `& < > " '`, for text or a quoted attribute. `null` and `undefined` give nothing.
 *
 * @example
 * ```ts
 * import { escapeHtml } from "@opulent/framework/views";
 *
 * escapeHtml("Q&A"); // "Q&amp;A"
 * ```
 */
export function escapeHtml(value: unknown): string {
  return escapeString(toText(value));
}

/** Most strings have nothing to escape. One native scan finds that out, or where to start. */
function escapeString(text: string): string {
  SPECIAL.lastIndex = 0;
  return SPECIAL.test(text) ? replaceSpecials(text, SPECIAL.lastIndex - 1) : text;
}

/** Copies the runs between special characters, which is several times faster than `replace`. */
function replaceSpecials(text: string, first: number): string {
  let escaped = "";
  let copied = 0;
  for (let index = first; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 62) continue;
    let entity;
    if (code === 38) entity = "&amp;";
    else if (code === 60) entity = "&lt;";
    else if (code === 62) entity = "&gt;";
    else if (code === 34) entity = "&quot;";
    else if (code === 39) entity = "&#39;";
    else continue;
    escaped += text.slice(copied, index) + entity;
    copied = index + 1;
  }
  return escaped + text.slice(copied);
}

/** For a value between elements. It is small, so that V8 inlines it at every tag. */
export function html(value: unknown): string {
  if (typeof value === "string") return escapeString(value);
  return typeof value === "number" ? "" + value : objectAsHtml(value);
}

function objectAsHtml(value: unknown): string {
  if (value instanceof SafeHtml) return value.toString();
  const isMarkupList = Array.isArray(value) && value.some((item) => item instanceof SafeHtml);
  return isMarkupList ? value.map(html).join("") : escapeHtml(value);
}

/** For a value where markup means nothing: a quoted attribute, a title, a text area. */
export function inert(value: unknown): string {
  if (typeof value === "string") return escapeString(value);
  return typeof value === "number" ? "" + value : objectAsInert(value);
}

function objectAsInert(value: unknown): string {
  if (!(value instanceof SafeHtml)) return escapeHtml(value);
  // Trusted HTML has its entities already.
  const markup = value.toString();
  return /[<>"']/.test(markup) ? markup.replace(/[<>"']/g, escapeString) : markup;
}

/** Whether a value is a list, or an object that would print as `[object Object]`. */
export function isData(value: unknown): value is object {
  if (typeof value !== "object" || value === null || isPromise(value)) return false;
  const { toString = Object.prototype.toString } = value;
  return Array.isArray(value) || typeof toString !== "function" ||
    toString === Object.prototype.toString;
}

/** The keys and values of a map or an object. A list has none. */
export function entriesOf(data: object): [unknown, unknown][] | undefined {
  if (data instanceof Map) return [...data];
  return Symbol.iterator in data ? undefined : Object.entries(data);
}
