import { isMedia, type Language } from "../attribute_kinds.ts";
import type { Scanner } from "./scanner.ts";
import { ScriptScanner } from "./script_scanner.ts";
import { StyleScanner } from "./style_scanner.ts";
import { UrlScanner } from "./url_scanner.ts";

/** The named entities that stand for a character with a meaning in a URL, a script or a style. */
const ENTITIES: ReadonlyMap<string, string> = new Map(
  ('amp& AMP& lt< LT< gt> GT> quot" QUOT" apos\' grave` DiacriticalGrave` bsol\\ sol/ ast* ' +
    "midast* colon: semi; quest? num# dollar$ lbrace{ lcub{ rbrace} rcub} lpar( rpar) lsqb[ " +
    "lbrack[ rsqb] rbrack] equals= excl! plus+ period. Tab\t NewLine\n").split(" ")
    .map((entry) => [entry.slice(0, -1), entry.at(-1)!]),
);

/** The scanner for an attribute whose value is a URL, a script or a style. */
export function scannerFor(language: Language, element: string, name: string): Scanner | undefined {
  switch (language) {
    case "script":
      return new ScriptScanner();
    case "unknown":
      return new ScriptScanner(false, false, true);
    case "object":
    case "json":
      return new ScriptScanner(language === "json", true);
    case "style":
      return new StyleScanner(true);
    case "url":
    case "urlList": {
      const use = isMedia(element, name) ? "media" : element === "script" ? "script" : "other";
      return new UrlScanner(use, language === "urlList");
    }
  }
}

/** In XML no element is special, and only links are. */
export function xmlLanguageOf(name: string): Language {
  return /^(?:[^:]*:)?(?:href|src)$/.test(name) ? "url" : "text";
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
