import { toText } from "./escape_html.ts";

const BLOCKED = "about:invalid#unsafe-url";
const ALLOWED =
  /^(?:https?:|mailto:|tel:|sms:|ftp:|cid:|data:image\/(?:png|gif|jpeg|webp|avif)[;,])/i;
const PLAINLY_SAFE = /^(?:[/#?]|https?:)/;
const REDIRECTION = /^(\s*[\d.]+\s*[;,]\s*url\s*=\s*["']?)(.*)/is;
// Browsers skip white space and controls in a scheme. An entity that the escaper did not write may
// hide a letter or the colon.
const MAY_HAVE_SCHEME = /^[\0- a-z\d+.-]*(?::|&(?!amp;|lt;|gt;|quot;|#39;))/i;

/**
 * Replaces a URL whose scheme is not known to be harmless. It gets the whole attribute from its
 * first value on, so a scheme cannot be put together from pieces; `start` is the text before that.
 */
export function checkUrl(url: string, start = ""): string {
  // After one slash, another would turn the path into a host.
  if (start === "/") return url.replace(/^[\t\n\r]*[/\\]/, "%2F");
  const whole = start + url;
  if (PLAINLY_SAFE.test(whole) || !MAY_HAVE_SCHEME.test(whole)) return url;
  if (ALLOWED.test(whole.trimStart())) return url;
  return start ? "#unsafe-url" : BLOCKED;
}

/** For the content of a `<meta>`, which may be a whole redirection, as in `5; url=/next`. */
export function metaContent(value: unknown): unknown {
  if (typeof value !== "string") return value;
  return value.replace(REDIRECTION, (_, delay, url) => delay + checkUrl(url));
}

/** For a value in a query or a fragment. */
export function query(value: unknown): string {
  if (value instanceof URLSearchParams) return value.toString();
  return encodeURIComponent(toText(value).toWellFormed()).replaceAll("'", "%27");
}
