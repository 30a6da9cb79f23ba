import { isMedia, type Language } from "../attribute_kinds.ts";
import type { Scanner } from "./scanner.ts";
import { ScriptScanner } from "./script_scanner.ts";
import { StyleScanner } from "./style_scanner.ts";
import { UrlScanner } from "./url_scanner.ts";

/** The scanner for an attribute whose value is a URL, a script or a style. */
export function scannerFor(language: Language, element: string, name: string): Scanner | undefined {
  switch (language) {
    case "script":
    case "textOrScript":
      return new ScriptScanner();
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
