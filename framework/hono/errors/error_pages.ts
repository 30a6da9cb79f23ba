import { STATUS_CODES } from "node:http";
import { escapeHtml } from "../../../views/mod.ts";
import type { ErrorDetail } from "./error_details.ts";
import type { Problem } from "./problem.ts";

const STYLE = `
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
section { margin: 1.5rem 0; padding-left: 1rem; border-left: 4px solid #d43; }
h2 { margin: 0; font-size: 1.1rem; }
h3 { margin: 1rem 0 0.25rem; font-size: 0.85rem; opacity: 0.7; }
p { margin: 0.25rem 0; white-space: pre-wrap; }
pre { margin: 0; padding: 0.75rem; overflow-x: auto; font-size: 0.85rem; background: #8882; }
details { margin-top: 0.75rem; }`;

/** A page that needs no view, so that it also works when the views are what failed. */
export function errorPage({ status, message }: Problem, details: readonly ErrorDetail[]): Response {
  const title = escapeHtml(`${status} ${STATUS_CODES[status] ?? "Error"}`);
  const content = details.length === 0
    ? `<p>${escapeHtml(message)}</p>`
    : `${details.map(section).join("\n")}
<p><small>These details show only when ENV_NAME is development.</small></p>`;
  const html = `<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
${content}
`;
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'",
  };
  return new Response(html, { status, headers });
}

function section(
  { name, message, place, excerpt, sql, stack }: ErrorDetail,
  index: number,
): string {
  const block = (heading?: string, text?: string) =>
    text ? `<h3>${escapeHtml(heading ?? "")}</h3><pre>${escapeHtml(text)}</pre>` : "";
  return `<section>
<h2>${index > 0 ? "Caused by " : ""}${escapeHtml(name)}</h2>
<p>${escapeHtml(message)}</p>
${block(place, excerpt)}${block("SQL", sql)}
${stack ? `<details><summary>Stack</summary><pre>${escapeHtml(stack)}</pre></details>` : ""}
</section>`;
}
