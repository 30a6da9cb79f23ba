import { entriesOf, escapeHtml, inert, isData, toText } from "./escape_html.ts";
import { jsonValue } from "./escape_script.ts";

/**
 * Printed as the value of a boolean attribute that is off, for `finishTag` to remove it. No escaped
 * value can hold this, since its `&` would be `&amp;`.
 */
export const OFF = "&off;";

/** For an attribute with no special meaning. Objects become JSON; lists without any are joined. */
export function attribute(value: unknown): string {
  if (typeof value !== "object" || !isData(value)) return inert(value);
  const isPlainList = Array.isArray(value) && !value.flat(Infinity).some(isData);
  return isPlainList ? inert(value) : dataAttribute(value);
}

/** For the whole value of a `data-` attribute, where a list is JSON too. */
export function dataAttribute(value: unknown): string {
  return isData(value) ? escapeHtml(jsonValue(value)) : inert(value);
}

/** For `class` and its like: the items of a list, or the keys of an object whose values are true. */
export function nameList(value: unknown): string {
  if (!isData(value)) return value === false ? "" : inert(value);
  const names = entriesOf(value)?.map(([name, isOn]) => isTrue(isOn) && name) ??
    [...value as Iterable<unknown>];
  return names.map((name) => name && nameList(name)).filter(Boolean).join(" ");
}

function isTrue(value: unknown): boolean {
  // `toText` refuses a promise, which would otherwise count as true.
  if (value instanceof Promise) toText(value);
  return Boolean(value);
}

/** For an attribute such as `disabled`, which is on whenever it is present. */
export function switchValue(value: unknown): string {
  return value ? inert(value) || OFF : OFF;
}

/** For an attribute such as `download`, where an empty text or a zero is a real value. */
export function optionValue(value: unknown): string {
  if (value === false || value === null || value === undefined) return OFF;
  return value === true ? "" : attribute(value);
}
