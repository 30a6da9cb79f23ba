import { Fault } from "../../source.ts";
import { isPromise, unawaited } from "../../steps.ts";
import { toText } from "./escape_html.ts";
import { TrustedScript } from "./trusted.ts";

// What could end a string of any kind, or the element. A first `/` or `!` could follow a `<`.
// Datastar rewrites `@name(` even inside a string.
// deno-lint-ignore no-control-regex
const UNSAFE_IN_STRING = /[\0-\x1F"'`\\<>&${\u2028\u2029\p{Cs}]|^[/!]|@(?=\w*(?:\(|$))/gu;

/** The one escape that strings, template literals, patterns and JSON all understand. */
function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function scriptString(value: unknown): string {
  return toText(value).replace(UNSAFE_IN_STRING, unicodeEscape);
}

/** Matches the value literally. An empty pattern would start a comment. */
export function scriptPattern(value: unknown): string {
  return toText(value).replace(/\W/g, unicodeEscape) || "(?:)";
}

export function scriptComment(value: unknown): string {
  return scriptString(value).replace(/[*/]/g, unicodeEscape);
}

export function scriptValue(value: unknown): string {
  if (value instanceof TrustedScript) return value.toString();
  const code = literal(value, false, []);
  // After a minus sign, another would make a decrement.
  return code.startsWith("-") ? `(${code})` : code;
}

/** Keeps a value apart from the keyword that its tag touches, as in `typeof{{ value }}`. */
export function afterKeyword(code: string): string {
  return ` ${code}`;
}

/** For a property's name after a dot. This is as safe as `object[{{ name }}]`. */
export function scriptName(value: unknown): string {
  return toText(value).replace(/[^\w$]/g, "_") || "_";
}

/** For the rest of a name, as in `open_{{ key }}`. */
export function scriptNameEnd(value: unknown): string {
  const text = toText(value);
  if (/^[\p{ID_Continue}$]*$/u.test(text)) return text;
  throw new Fault(
    `Cannot continue a name in a script with ${JSON.stringify(text.slice(0, 40))}: only letters, ` +
      `digits, "_" and "$" can. Put the name in quotes, or a space before the tag`,
  );
}

/** For attributes that expect an object, and also accept its JSON text. */
export function parsedObject(value: unknown): unknown {
  try {
    return typeof value === "string" && /^\s*\{/.test(value) ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

export function jsonValue(value: unknown): string {
  return literal(value, true, []);
}

/** As JSON writes it, except that maps, sets, big integers and special numbers are not lost. */
function literal(input: unknown, isJson: boolean, parents: unknown[]): string {
  const { toJSON } = Object(input);
  const value = typeof toJSON === "function" ? toJSON.call(input) : input;
  if (isPromise(value)) throw unawaited(value, "this expression");
  if (value === null || value === undefined) return "null";
  if (typeof value === "boolean") return String(value);
  if (typeof value === "bigint") return isJson ? String(value) : `${value}n`;
  if (typeof value === "number") return isJson ? JSON.stringify(value) : String(value);
  if (typeof value !== "object") return `"${scriptString(value)}"`;
  if (parents.includes(value)) throw new Fault("Cannot print a value that contains itself");

  const inner = (item: unknown) => literal(item, isJson, [...parents, value]);
  if (Symbol.iterator in value && !(value instanceof Map)) return `[${Array.from(value, inner)}]`;
  const members = (value instanceof Map ? [...value] : Object.entries(value))
    .filter(([, item]) => item !== undefined && typeof item !== "function")
    .map(([key, item]) => {
      const name = `"${scriptString(key)}"`;
      // Written plainly, this key would set the object's prototype.
      return `${name === '"__proto__"' && !isJson ? `[${name}]` : name}:${inner(item)}`;
    });
  return `{${members}}`;
}
