/** The language that a view writes, which decides how its values are escaped. */
export type Format = "html" | "xml" | "text" | "js" | "json" | "css";

const FORMATS: Record<string, Format> = {
  txt: "text",
  xml: "xml",
  rss: "xml",
  atom: "xml",
  js: "js",
  json: "json",
  css: "css",
};

/** The format that a path names before its template extension, as in `Mail.txt.fortune`. */
export function formatOf(path: string): Format {
  const name = /\.(txt|xml|rss|atom|js|json|css)\.(?:fortune\.)?\w+$/i.exec(path)?.[1];
  return name ? FORMATS[name.toLowerCase()] : "html";
}
