import type { Scanner } from "./scanner.ts";
import { ScriptScanner } from "./script_scanner.ts";
import { StyleScanner } from "./style_scanner.ts";
import { UrlScanner } from "./url_scanner.ts";

const URL_ATTRIBUTES = new Set(
  ("action background cite codebase formaction href icon imagesrcset longdesc manifest ping " +
    "poster src srcset usemap").split(" "),
);

// Alpine, htmx and Vue evaluate or fetch these as a browser does its own handlers and links.
const LIBRARY_OBJECT = /^(?:x-data|(?:data-)?hx-(?:vals|headers|request))$/;
const LIBRARY_SCRIPT =
  /^(?:[@:]|(?:data-)?hx-(?:on|vars)|[xv]-(?:bind|effect|else-if|for|html|id|if|init|intersect|model|modelable|on|resize|show|text|trap)(?![\w-]))/;
const LIBRARY_URL = /^(?:data-)?hx-(?:get|post|put|patch|delete|push-url|replace-url)$/;

/** The named entities that stand for a character with a meaning in a URL, a script or a style. */
const ENTITIES: ReadonlyMap<string, string> = new Map(
  ('amp& AMP& lt< LT< gt> GT> quot" QUOT" apos\' grave` DiacriticalGrave` bsol\\ sol/ ast* ' +
    "midast* colon: semi; quest? num# dollar$ lbrace{ lcub{ rbrace} rcub} lpar( rpar) lsqb[ " +
    "lbrack[ rsqb] rbrack] equals= excl! plus+ period. Tab\t NewLine\n").split(" ")
    .map((entry) => [entry.slice(0, -1), entry.at(-1)!]),
);

/** The scanner for an attribute whose value is a URL, a script or a style. */
export function scannerFor(element: string, name: string, isXml: boolean): Scanner | undefined {
  const local = name.slice(name.indexOf(":") + 1);
  if (isXml) return local === "href" || local === "src" ? new UrlScanner() : undefined;
  if (name.startsWith("on") || LIBRARY_SCRIPT.test(name)) return new ScriptScanner();
  if (LIBRARY_OBJECT.test(name)) return new ScriptScanner(name !== "x-data", true);
  if (name === "style") return new StyleScanner(true);
  const isUrl = URL_ATTRIBUTES.has(/^(?:xlink:|\w+:href)/.test(name) ? local : name) ||
    (element === "object" && name === "data") || LIBRARY_URL.test(name);
  return isUrl ? new UrlScanner(element === "img", name.endsWith("srcset")) : undefined;
}

export function isAnimationValue(element: string, name: string): boolean {
  return /^(?:animate|set)$/.test(element) && /^(?:values|from|to|by)$/.test(name);
}

/** An attribute's text as the language inside it will see it. */
export function decodeEntities(text: string): string {
  return text.replace(
    /&(?:#(x[\da-f]+|\d+);?|([a-z]+);|(amp|lt|gt|quot)(?![a-z\d=]))/gi,
    (entity, number?: string, name?: string, legacy?: string) => {
      if (!number) return ENTITIES.get(name ?? legacy!) ?? entity;
      const code = Number(`0${number}`);
      return code > 0 && code <= 0xffff ? String.fromCharCode(code) : "\uFFFD";
    },
  );
}
