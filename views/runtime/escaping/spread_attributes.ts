import {
  type AttributeKinds,
  BOOLEAN_ATTRIBUTES,
  booleanKindOf,
  isMedia,
  type Language,
  languageOf,
} from "../../attribute_kinds.ts";
import { Fault } from "../../source.ts";
import { attribute, dataAttribute, nameList, OFF, switchValue } from "./escape_attribute.ts";
import { entriesOf, html, inert, isData, toText } from "./escape_html.ts";
import { animation, nameEnd } from "./escape_markup.ts";
import { jsonValue, parsedObject, scriptValue } from "./escape_script.ts";
import { styleDeclarations } from "./escape_style.ts";
import { metaContent, urlList, wholeUrl } from "./escape_url.ts";
import { TrustedScript } from "./trusted.ts";

/** What the transpiler knows of the HTML tag in which a value stands. */
export interface TagFacts {
  /** Missing inside `srcdoc`, where attributes cannot be merged, and so cannot be spread. */
  readonly element?: string;
  /** The start of the attribute's name, for a value that ends it. */
  readonly attribute: string;
  /** The attributes that the expression spells out, which are the view's own text. */
  readonly written: readonly string[];
  readonly kinds: AttributeKinds;
}

const NAME = /^[a-z_@:][\w@:.-]*$/i;
/** These take the words "true" and "false" as their values. */
const TAKES_WORDS = /^(?:aria-|data-|(?:contenteditable|draggable|spellcheck|value)$)/;

const ESCAPERS: Record<
  Exclude<Language, "textOrScript">,
  (value: unknown, isMedia: boolean) => string
> = {
  text: attribute,
  data: dataAttribute,
  nameList,
  url: (value, isMedia) => inert(wholeUrl(value, isMedia)),
  urlList: (value) => inert(urlList(value)),
  style: (value) => inert(styleDeclarations(value)),
  html: (value) => inert(html(value)),
  animation: (value) => inert(animation(value)),
  meta: (value) => inert(metaContent(value)),
  script: (value) => inert(scriptValue(value)),
  object: (value) => inert(scriptValue(parsedObject(value))),
  json: (value) => inert(jsonValue(parsedObject(value))),
};

/** For a value between attributes: an object of attributes, names of boolean ones, or a list of both. */
export function attributes(value: unknown, tag: TagFacts): string {
  if (!isData(value) || tag.element === undefined) return attributeNames(value, tag);
  const all = entriesOf(value)?.map(([name, item]) => oneAttribute(toText(name), item, tag)) ??
    Array.from(value as Iterable<unknown>, (item) => attributes(item, tag));
  return all.filter(Boolean).join(" ");
}

/** The same, for a value that touches the text before it. */
export function spacedAttributes(value: unknown, tag: TagFacts): string {
  const text = attributes(value, tag);
  return text && ` ${text}`;
}

function attributeNames(value: unknown, { written }: TagFacts): string {
  const names = value ? toText(value).trim() : "";
  if (written.includes(names)) return names;
  if (names.split(/[\t\n\f\r ]+/).every((name) => !name || BOOLEAN_ATTRIBUTES.has(name))) {
    return names;
  }
  throw new Fault(
    `Cannot print ${JSON.stringify(names.slice(0, 40))} between attributes: text here must name ` +
      'boolean attributes, such as "checked". For others give an object, as in { title } (but not ' +
      'inside srcdoc), or write name="{{ value }}"',
  );
}

function oneAttribute(name: string, value: unknown, { element = "", kinds }: TagFacts): string {
  if (!NAME.test(name)) {
    throw new Fault(`Cannot use ${JSON.stringify(name.slice(0, 40))} as the name of an attribute`);
  }
  if (value === null || value === undefined) return "";
  const key = name.toLowerCase();
  const known = languageOf(element, key, kinds);
  const language = known === "textOrScript" ? "script" : known;
  if (language === "script" && !(value instanceof TrustedScript)) {
    if (value === false) return "";
    // A library's attribute may be bare, as `wire:navigate` is, or take data, as `:items` does.
    if (key.startsWith("on") || !(value === true || value === "" || isData(value))) {
      throw new Fault(
        `Cannot set the handler "${name}" from a value, which would run as code: write it in the ` +
          "tag, or give trustedScript(code)" +
          (known === language
            ? ""
            : `. If it holds text, set the option "attributes" to { "${key}": "text" }`),
      );
    }
  }
  // `finishTag` removes one that is off, together with any that the tag has written before it.
  const kind = booleanKindOf(element, key);
  const isOff = kind === "switch" ? switchValue(value) === OFF : kind && value === false;
  if (isOff) return `${name}="${OFF}"`;
  if (typeof value === "boolean" && !TAKES_WORDS.test(key)) return value ? name : "";
  if (language === "script" && value === "") return name;
  return `${name}="${ESCAPERS[language](value, isMedia(element, key))}"`;
}

/** For the end of a `data-` or `aria-` name. The attribute's value was escaped for its start. */
export function attributeNameEnd(value: unknown, { attribute, kinds }: TagFacts): string {
  const end = nameEnd(value);
  const name = attribute + end.toLowerCase();
  const language = languageOf("", name, kinds);
  const isPlain = language === "text" || language === "data" || language === "nameList";
  if (isPlain || language === languageOf("", attribute, kinds)) return end;
  throw new Fault(
    `Cannot make the attribute "${name}" from a value: it holds code or a URL, so write its name out`,
  );
}
