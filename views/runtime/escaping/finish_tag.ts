import { Fault } from "../../source.ts";
import { OFF } from "./escape_attribute.ts";

const TAG_NAME = /^<[^\t\n\f\r />]*/;
/** An attribute as the HTML tokenizer reads it, with the white space before it. */
const ATTRIBUTE =
  /([\t\n\f\r ]*)([^\t\n\f\r /][^\t\n\f\r /=]*)(?:[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"|'([^']*)'|([^\t\n\f\r ]*)))?/g;
const SEPARATORS = new Map([["class", " "], ["style", "; "]]);

/**
 * Takes a tag without its `>`, and leaves each attribute in it once, since a browser ignores all
 * but the first. Classes and styles are joined; of others the last wins. Those that are off go.
 */
export function finishTag(tag: string): string {
  const start = TAG_NAME.exec(tag)?.[0] ?? "";
  const rest = tag.slice(start.length);
  const values = new Map<string, string[]>();
  let isFinished = !rest.includes(OFF);
  for (const [, , name, double, single, bare] of rest.matchAll(ATTRIBUTE)) {
    const list = values.getOrInsert(name.toLowerCase(), []);
    if (list.push(double ?? single ?? bare ?? "") > 1) isFinished = false;
  }
  if (isFinished) return tag;
  if (start.toLowerCase() === "<script" && new Set(values.get("type")).size > 1) {
    throw new Fault("Cannot give a script a second type: its text was escaped for the written one");
  }
  return start + rest.replace(ATTRIBUTE, (text, space, name, _double, _single, _bare, offset) => {
    const key = name.toLowerCase();
    const list = values.get(key);
    values.delete(key);
    if (list?.length === 1 && !text.includes(OFF)) return text;
    const value = list && merge(key, list);
    if (value !== undefined) return `${space}${name}="${value.replaceAll('"', "&quot;")}"`;
    // Without any space, the neighbours would join.
    return /^\S/.test(rest.charAt(offset + text.length)) ? " " : "";
  });
}

function merge(name: string, values: string[]): string | undefined {
  const separator = SEPARATORS.get(name);
  if (!separator) return values.at(-1) === OFF ? undefined : values.at(-1)!.replaceAll(OFF, "");
  // The semicolon that ends an entity is not the end of a declaration.
  return values.map((value) => value.trim().replace(/;$(?<!&#?\w+;)/, "")).filter(Boolean)
    .join(separator);
}
