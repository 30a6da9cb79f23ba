import { fileURLToPath } from "node:url";
import { DatabaseException } from "../../../databases/mod.ts";
import { ViewCompilerException } from "../../../views/mod.ts";

/** What a developer needs to know of one error in a chain of causes. */
export interface ErrorDetail {
  readonly name: string;
  readonly message: string;
  /** The path, line and column of the excerpt. */
  readonly place?: string;
  readonly excerpt?: string;
  readonly sql?: string;
  readonly stack?: string;
}

const FRAME = /(file:\/\/\/.+?):(\d+):(\d+)\)?$/gm;
const PACKAGES = "internal|ioc|views|query_builders|databases|orm|migrations|framework";
const ROOT = RegExp.escape(new URL("../../../", import.meta.url).href);
const NOT_THE_APP = new RegExp(`^${ROOT}(${PACKAGES})/|/node_modules/|/deno/npm/`);

/** The details of an error and of each of its causes. An excerpt stands once. */
export function detailsOf(error: unknown): ErrorDetail[] {
  const chain = new Set([error]);
  for (const each of chain) {
    if (each instanceof Error && each.cause !== undefined) chain.add(each.cause);
  }
  const shown = new Set<string | undefined>();
  return [...chain].map(detailOf).map((detail) => {
    if (shown.has(detail.place)) return { ...detail, place: undefined, excerpt: undefined };
    shown.add(detail.place);
    return detail;
  });
}

function detailOf(error: unknown): ErrorDetail {
  if (!(error instanceof Error)) return { name: "A thrown value", message: Deno.inspect(error) };
  const stack = error.stack?.match(/^ {4}at .*/gm)?.map((frame) => frame.trim()).join("\n");
  const { name, message } = error;
  if (error instanceof ViewCompilerException && error.excerpt) {
    const places = [error, ...error.chain].map((at) => `${at.path}:${at.line}:${at.column}`);
    const place = [...new Set(places)].join(" from ");
    return { name, message: error.reason, place, excerpt: error.excerpt, stack };
  }
  const sql = error instanceof DatabaseException ? error.sql : undefined;
  return { name, message, sql, stack, ...codeAt(stack ?? "") };
}

/** The lines around the first frame that is the app's own, if they may be read. */
function codeAt(stack: string): { place: string; excerpt: string } | undefined {
  for (const [, url, line, column] of stack.matchAll(FRAME)) {
    if (NOT_THE_APP.test(url)) continue;
    try {
      const path = fileURLToPath(url);
      if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") continue;
      const excerpt = excerptOf(Deno.readTextFileSync(path), Number(line), Number(column));
      return { place: `${path}:${line}:${column}`, excerpt };
    } catch {
      // A file that has gone since it was loaded must not hide the error.
    }
  }
}

function excerptOf(source: string, line: number, column: number): string {
  const first = Math.max(line - 3, 1);
  return source.split(/\r?\n/).slice(first - 1, line + 2).map((text, index) => {
    const row = `${String(first + index).padStart(4)} | ${text}`;
    if (first + index !== line) return row;
    return `${row}\n     | ${text.slice(0, column - 1).replace(/[^\t]/g, " ")}^`;
  }).join("\n");
}
