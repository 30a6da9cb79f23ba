/** Whether the visitor used HTTPS, to reach the server or a proxy in front of it. */
export function isHttps({ url, headers }: { url: string; headers?: Headers }): boolean {
  // Each proxy appends to these lists, so the first entry is the visitor's.
  return url.startsWith("https:") ||
    /^https\b/i.test(headers?.get("x-forwarded-proto") ?? "") ||
    /^(?:[^,]*;\s*)?proto="?https\b/i.test(headers?.get("forwarded") ?? "");
}
