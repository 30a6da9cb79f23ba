import { escapeHtml, toText } from "./escape_html.ts";
import { SafeHtml } from "./safe_html.ts";
import { TrustedUrl } from "./trusted.ts";

const BLOCKED = "about:invalid#unsafe-url";
const ALLOWED =
  /^(?:https?:|mailto:|tel:|sms:|ftp:|cid:|data:image\/(?:png|gif|jpeg|webp|avif)[;,])/i;
const MEDIA_DATA = /^data:(?:image|audio|video|font)\//i;
const PLAINLY_SAFE = /^(?:[/#?]|https?:)/;
const REDIRECTION = /^(\s*[\d.]+\s*[;,]\s*url\s*=\s*["']?)(.*)/is;
// Browsers skip white space and controls in a scheme. An entity that the escaper did not write may
// hide a letter or the colon.
const MAY_HAVE_SCHEME = /^[\0- a-z\d+.-]*(?::|&(?!amp;|lt;|gt;|quot;|#39;))/i;

/** Browsers read a backslash as a slash, and drop white space and controls. */
const ENDS_PATH = /[%?#\\\0- ]/g;
const MAY_LEAVE_PATH = /[%?#\\\0- .]/;
const DOT_SEGMENT = /^(?:[^?#]*\/)?(?:\.|%2e){1,2}(?:[/?#]|$)/i;
const ONLY_SLASHES = /^\s*\/\s*(\/)?[\s/]*$/;
const IN_HOST = /^\s*(?:[\w+.-]*:)?\/\/[^/?#]+$/;

/** Between two images of a `srcset`: a comma after a size, or before white space. */
const NEXT_IMAGE = /((?<=\s[\d.]{1,20}[wx])\s{0,80},\s*|,\s+)/;

/**
 * Replaces a URL whose scheme is not known to be harmless. It gets the whole attribute from its
 * first value on, so a scheme cannot be put together from pieces.
 *
 * @param start The static text before `url`.
 * @param first The value that `url` starts with, before escaping.
 */
export function checkUrl(url: string, start = "", isMedia = false, first?: unknown): string {
  if (start === "/") return afterRoot(url);
  const whole = start + url;
  if (PLAINLY_SAFE.test(whole) || !MAY_HAVE_SCHEME.test(whole)) return url;
  if (ALLOWED.test(whole.trimStart()) || (isMedia && MEDIA_DATA.test(whole.trimStart()))) {
    return url;
  }
  if (first instanceof TrustedUrl && vouchesFor(escapeHtml(first), whole)) return url;
  return start ? "#unsafe-url" : BLOCKED;
}

/** After one slash, another would turn the path into a host. */
function afterRoot(text: string): string {
  return text.replace(/^[\t\n\r]*[/\\]/, "%2F");
}

/** Other values may follow a trusted URL, unless they would be part of its scheme or of its code. */
function vouchesFor(trusted: string, whole: string): boolean {
  const mayContinue = /^(?!data:|\w*script:)[a-z][a-z\d+.-]*:/i.test(trusted);
  return mayContinue ? whole.startsWith(trusted) : whole === trusted;
}

/** For a value that is a whole URL. The result is not escaped for HTML yet. */
export function wholeUrl(value: unknown, isMedia = false): unknown {
  if (value instanceof TrustedUrl) return value;
  return keepingTrust(value, (url) => checkUrl(url, "", isMedia));
}

export function mediaUrl(value: unknown): unknown {
  return wholeUrl(value, true);
}

/** For a value that starts an image of a `srcset`. It may be one URL, or images with their sizes. */
export function urlList(value: unknown): unknown {
  if (value instanceof TrustedUrl) return value;
  const encodeImage = (image: string) => {
    const [, url, size = ""] = /^(.*?)(\s[\d.]+[wx])?$/s.exec(image.trim())!;
    return checkUrl(encodeSeparators(url.trimEnd()), "", true) + size;
  };
  if (Array.isArray(value)) return value.map((image) => encodeImage(toText(image))).join(", ");
  return keepingTrust(value, (list) => {
    if (!/\s[\d.]+[wx]\s*(?:,|$)/.test(list)) return encodeImage(list);
    return list.split(NEXT_IMAGE).map((each, at) => at % 2 ? each : encodeImage(each)).join("");
  });
}

/** For a value inside one URL of a `srcset`. */
export function urlListPath(value: unknown): unknown {
  return keepingTrust(value, encodeSeparators);
}

/** In a `srcset`, white space ends a URL, and so does a comma at its edge. */
function encodeSeparators(url: string): string {
  return url.replace(/[\t\n\f\r ]|^,|,$/g, encodeURIComponent);
}

/** A part's output has its entities already, and must not get them twice. */
function keepingTrust(value: unknown, change: (text: string) => string): unknown {
  const text = change(toText(value));
  return value instanceof SafeHtml ? new SafeHtml(text) : text;
}

/** For the content of a `<meta>`, which may be a whole redirection, as in `5; url=/next`. */
export function metaContent(value: unknown): unknown {
  if (typeof value !== "string") return value;
  return value.replace(REDIRECTION, (_, delay, url) => delay + checkUrl(url));
}

/**
 * For a value in a path. It may hold slashes, but cannot end the path or climb out of it.
 *
 * @param signs Those of `%`, `?` and `#` that the view's own expression wrote, which are kept.
 */
export function path(value: unknown, signs = ""): unknown {
  if (typeof value === "number" || isTrusted(value)) return value;
  const text = toText(value);
  if (!MAY_LEAVE_PATH.test(text)) return text;
  const encoded = text.replace(ENDS_PATH, (sign) => signs.includes(sign) ? sign : query(sign));
  if (!DOT_SEGMENT.test(encoded)) return encoded;
  const segment = encoded.replaceAll("/", "%2F");
  // Browsers take "." and ".." for steps however they are spelled.
  return DOT_SEGMENT.test(segment) ? BLOCKED.replace("#", "%23") : segment;
}

/** For a value in the name of a host, which a path may follow. */
export function host(value: unknown, signs = ""): unknown {
  return toText(value).startsWith("/") ? value : path(value, signs);
}

/** For a value after a whole host, as in `https://example.com{{ path }}`. It cannot rename it. */
export function afterHost(value: unknown): unknown {
  if (value instanceof TrustedUrl) return value;
  return keepingTrust(value, (text) => /^(?::\d+)?(?:[/?#]|$)/.test(text) ? text : `/${text}`);
}

/**
 * For an encoded value that touches the host in some renders and not in others.
 *
 * @param before The URL as far as it has been printed.
 */
export function guardHost(value: unknown, before: string): unknown {
  const slashes = ONLY_SLASHES.exec(before);
  // After two slashes, an encoded one makes a host that no browser accepts.
  if (slashes) return keepingTrust(value, slashes[1] ? (text) => text && `%2F${text}` : afterRoot);
  if (!IN_HOST.test(before)) return value;
  const isPort = /:\d*\s*$/.test(before) && /^\d+(?:[/?#]|$)/.test(toText(value));
  return isPort ? value : afterHost(value);
}

/** A part's output was escaped for its place already. */
function isTrusted(value: unknown): boolean {
  return value instanceof TrustedUrl || value instanceof SafeHtml;
}

/** For a value in a query or a fragment. */
export function query(value: unknown): string {
  if (value instanceof URLSearchParams) return value.toString();
  return encodeURIComponent(toText(value).toWellFormed()).replaceAll("'", "%27");
}

/** For the text of a `data:` URL. A value that is exactly what an encoder gives is not encoded again. */
export function dataText(value: unknown): string {
  return isEncoded(toText(value)) ? encodedQuery(value, "") : query(value);
}

function isEncoded(text: string): boolean {
  try {
    const decoded = decodeURIComponent(text);
    return text === encodeURIComponent(decoded) || text === encodeURI(decoded);
  } catch {
    return false;
  }
}

/**
 * For a value that the view encoded itself. Its escapes are kept, and all else is encoded.
 *
 * @param signs Those of `=`, `&` and `+` that the expression spells out, which are kept too.
 */
export function encodedQuery(value: unknown, signs: string): string {
  if (value instanceof URLSearchParams) return query(value);
  return toText(value).replace(/%[\da-f]{2}|[^]/giu, (piece) => {
    return piece.length === 3 || signs.includes(piece) ? piece : query(piece);
  });
}

/** Stands for `value.toString()` in a query, where the text of `URLSearchParams` is encoded already. */
export function paramsOrText(value: object): unknown {
  return value instanceof URLSearchParams ? value : value.toString();
}
