import { escapeHtml, toText } from "./escaping/escape_html.ts";
import { metaContent, wholeUrl } from "./escaping/escape_url.ts";
import { values } from "./loops.ts";
import { raw } from "./escaping/safe_html.ts";
import { trustedScript, trustedUrl } from "./escaping/trusted.ts";

type Paths = string | readonly string[];

function url(path: string, isImage = false): string {
  return escapeHtml(wholeUrl(path, isImage));
}

function each(paths: Paths, element: (url: string) => string): string {
  return [paths].flat().map((path) => element(url(path))).join("\n");
}

/** The functions that every view has. Those that give HTML escape their own arguments. */
export const BUILT_IN_FUNCTIONS = {
  count: (items: object): number =>
    Array.isArray(items) ? items.length : [...values(items) as Iterable<unknown>].length,
  strtolower: (text: string): string => toText(text).toLowerCase(),
  strtoupper: (text: string): string => toText(text).toUpperCase(),
  raw,
  trustedScript,
  trustedUrl,
  escapeHtml,
  charset: (charset: string): string => `<meta charset="${escapeHtml(charset)}">`,
  css: (paths: Paths): string => each(paths, (url) => `<link href="${url}" rel="stylesheet">`),
  favicon: (path: string): string => `<link href="${url(path, true)}" rel="shortcut icon">`,
  httpEquiv: (name: string, value: string | number): string =>
    `<meta http-equiv="${escapeHtml(name)}" content="${escapeHtml(metaContent(value))}">`,
  httpMethodInput: (method: string): string =>
    `<input type="hidden" name="_method" value="${escapeHtml(method)}">`,
  metaDescription: (description: string): string =>
    `<meta name="description" content="${escapeHtml(description)}">`,
  metaKeywords: (keywords: readonly string[]): string =>
    `<meta name="keywords" content="${escapeHtml(keywords)}">`,
  pageTitle: (title: string): string => `<title>${escapeHtml(title)}</title>`,
  script: (paths: Paths, type: string = "text/javascript"): string =>
    each(paths, (url) => `<script type="${escapeHtml(type)}" src="${url}"></script>`),
};

const BUILT_IN = new Set<unknown>(Object.values(BUILT_IN_FUNCTIONS));

export function isBuiltIn(value: unknown): boolean {
  return BUILT_IN.has(value);
}
