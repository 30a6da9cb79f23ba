import { unescape } from "node:querystring";
import { stripVTControlCharacters } from "node:util";

/** Hides passwords: in URLs, in SQL, and the configured one wherever it stands. */
export function redact(text: string): string {
  let result = stripVTControlCharacters(text)
    .replace(/\b((?!file:|https?:)[a-z][\w+-]*:\/\/[^\s:/@]*:)\S+@/gi, "$1***@")
    .replace(/\b(password=)[^\s&"']+/gi, "$1***")
    .replace(/\b((?:password|identified by)\s+)'(?:[^']|'')*'/gi, "$1'***'");
  const inUrl = /\/\/[^:/@]*:(.+)@/.exec(readable("DATABASE_URL"))?.[1] ?? "";
  for (const password of [readable("DB_PASSWORD"), inUrl, unescape(inUrl)]) {
    // Hiding a very short password everywhere would garble the message, and so reveal it.
    if (password.length >= 4) result = result.replaceAll(password, "***");
  }
  return result;
}

function readable(variable: string): string {
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  return state === "granted" && Deno.env.get(variable) || "";
}
