/** What a client-side library does with an attribute: runs it, fetches it, or neither. */
export type AttributeKind = "script" | "url" | "text";

/** Kinds by attribute name, in lower case. A name may end in `*`, which matches any rest. */
export type AttributeKinds = Readonly<Record<string, AttributeKind>>;

/**
 * The attributes without a colon that Datastar evaluates. Other libraries read some as text.
 *
 * @example
 * ```ts
 * import { createViews, DATASTAR_ATTRIBUTES } from "@opulent/framework/views";
 *
 * createViews({ attributes: { ...DATASTAR_ATTRIBUTES, "data-src": "url" } });
 * ```
 */
export const DATASTAR_ATTRIBUTES: AttributeKinds = Object.fromEntries(
  ("animate attr attr-* class class-* computed computed-* custom-validity effect init " +
    "json-signals on-* persist query-string replace-url show signals signals-* style style-* " +
    "text view-transition").split(" ").map((name) => [`data-${name}`, "script"]),
);

/**
 * What an attribute's value is written in. `object` and `json` are scripts that give one object.
 * `textOrScript` is for a name that one library runs and another may read as text.
 */
export type Language =
  | AttributeKind
  | "textOrScript"
  | "object"
  | "json"
  | "urlList"
  | "style"
  | "html"
  | "animation"
  | "meta"
  | "nameList"
  | "data";

/** Stands for the element where branches of a view open different ones. */
export const ANY_ELEMENT = "*";

export const BOOLEAN_ATTRIBUTES: ReadonlySet<string> = new Set(
  ("allowfullscreen async autofocus autoplay checked contenteditable controls credentialless " +
    "default defer disabled disablepictureinpicture disableremoteplayback download " +
    "formnovalidate hidden inert ismap itemscope loop multiple muted nomodule novalidate open " +
    "playsinline popover readonly required reversed selected shadowrootclonable " +
    "shadowrootdelegatesfocus shadowrootserializable webkitdirectory").split(" "),
);

const URL_ATTRIBUTE =
  /^(?:(?:xlink:)?(?:action|background|cite|codebase|formaction|icon|longdesc|manifest|ping|poster|src|usemap)|(?:\w+:)?href)$/;
const NAME_LIST = /^(?:class|rel|sandbox|aria-(?:controls|describedby|labelledby|owns))$/;

// Alpine, htmx and Vue evaluate or fetch these as a browser does its own handlers and links.
const LIBRARY_JSON = /^(?:data-)?hx-(?:vals|headers|request)(?::\w+)*$/;
const LIBRARY_SCRIPT =
  /^(?:[@:]|(?:data-)?hx-(?:on|vars)|x-data$|[xv]-(?:bind|effect|else-if|for|html|id|if|init|intersect|model|modelable|on|resize|show|text|trap)(?![\w-]))/;
const LIBRARY_URL =
  /^(?:data-)?hx-(?:get|post|put|patch|delete|push-url|replace-url|action)(?::\w+)*$/;

/** With a colon in the name, Livewire, Alpine, Vue and Datastar evaluate these. */
const LIBRARY_PREFIX =
  /^(?:wire:|[xv]-|data-(?:star-)?(?:animate|attr|class|computed|on|signals|style)[:-])/;
/** The exceptions, whose values the libraries read as names, classes or messages. */
const LIBRARY_TEXT =
  /^(?:(?:data-)?hx-|x-(?:transition:|target:|sort:group)|data-(?:bind|indicator|ref):|wire:(?:confirm|current|dirty|effects|id|ignore|initial-data|island|key|loading|model|name|navigate|offline|ref|snapshot|sort:[\w-]+|sortable(?:-group)?\.[\w-]+|stream|target|transition)(?![\w-]))/;
/** Prefixes of XML, SVG editors, Office, mail services and sharing buttons. They hold text. */
const NAMESPACES: ReadonlySet<string> = new Set(
  ("ac addthis android article bx cc dc epub fb figma g i18n inkscape mc mso o og opf pin pw rdf " +
    "ri serif ses sketch sodipodi ss tw twitter v vectornator w x xlink xml xmlns xsi").split(" "),
);

export function languageOf(element: string, name: string, own: AttributeKinds): Language {
  const language = standardLanguageOf(element, name) ?? ownKindOf(name, own) ?? libraryKindOf(name);
  if (language !== "script") return language ?? (name.startsWith("data-") ? "data" : "text");
  if (LIBRARY_JSON.test(name)) return "json";
  return /^(?:x-data|data-(?:star-)?signals(?:__.*)?)$/.test(name) ? "object" : "script";
}

function standardLanguageOf(element: string, name: string): Language | undefined {
  const isOn = (...elements: string[]) => element === ANY_ELEMENT || elements.includes(element);
  if (name.startsWith("on")) return "script";
  if (name === "style") return "style";
  if (name === "srcdoc") return "html";
  if (name === "srcset" || name === "imagesrcset") return "urlList";
  if (URL_ATTRIBUTE.test(name) || (name === "data" && isOn("object"))) return "url";
  if (name === "content" && isOn("meta")) return "meta";
  if (/^(?:values|from|to|by)$/.test(name) && isOn("animate", "set")) return "animation";
  if (NAME_LIST.test(name)) return "nameList";
}

/** Modifiers, as in `data-init__delay.1s`, do not change an attribute's kind. */
function ownKindOf(name: string, own: AttributeKinds): AttributeKind | undefined {
  const exact = [name, name.split(/__|\./)[0]].find((key) => Object.hasOwn(own, key));
  const key = exact ??
    Object.keys(own).findLast((key) => key.endsWith("*") && name.startsWith(key.slice(0, -1)));
  return key === undefined ? undefined : own[key];
}

function libraryKindOf(name: string): Language | undefined {
  if (LIBRARY_SCRIPT.test(name) || LIBRARY_JSON.test(name)) return "script";
  if (LIBRARY_URL.test(name)) return "url";
  if (!name.includes(":")) return datastarKindOf(name.replace(/^data-star-/, "data-"));
  if (NAMESPACES.has(name.split(":")[0]) || LIBRARY_TEXT.test(name)) return;
  return LIBRARY_PREFIX.test(name) ? "script" : "textOrScript";
}

function datastarKindOf(name: string): Language | undefined {
  if (!ownKindOf(name, DATASTAR_ATTRIBUTES)) return;
  return /^data-(?:on-|signals|computed)/.test(name) ? "script" : "textOrScript";
}

/** Whether the browser loads this URL as an image, a sound or a film, and so runs nothing in it. */
export function isMedia(element: string, name: string): boolean {
  return /^(?:img|image|feimage|source|audio|video|input|link)$/.test(element)
    ? /(?:src|srcset|href|poster)$/.test(name)
    : name === "background";
}

/**
 * How a boolean attribute reads its value. A `switch` is on or off. An `option` may also hold text,
 * as `download` does, and as any attribute of a custom element may.
 */
export function booleanKindOf(element: string, name: string): "switch" | "option" | undefined {
  if (!BOOLEAN_ATTRIBUTES.has(name) || name === "contenteditable") return undefined;
  return name === "download" || name === "popover" || element.includes("-") ? "option" : "switch";
}
