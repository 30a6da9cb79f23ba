/** One spelling for equal paths (RFC 3986, 6.2.2): `%7e` becomes `~`, and `%c3` becomes `%C3`. */
export function normalizeEscapes(path: string): string {
  // Beside a stray "%", a decoded character could complete a new escape.
  if (!path.includes("%") || /%(?![\da-f]{2})/i.test(path)) return path;
  return path.replace(/%../g, (escape) => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escape.toUpperCase();
  });
}

/** The URL that the visitor asked for, if a proxy says that it took the request over HTTPS. */
export function urlBeforeProxy(url: URL, headers: Headers): URL | undefined {
  // Each proxy appends to these lists, so the first entry is the visitor's.
  const isHttps = /^https\b/i.test(headers.get("x-forwarded-proto") ?? "") ||
    /^(?:[^,]*;\s*)?proto="?https\b/i.test(headers.get("forwarded") ?? "");
  return isHttps && url.protocol === "http:" ? new URL(`https${url.href.slice(4)}`) : undefined;
}
