import { statSync } from "node:fs";
import { join } from "node:path";
import { type MiddlewareHandler, type ServeStaticOptions, serveStaticWith } from "./deps.ts";

/** The codes of a path that names no file. Any other failure, such as a missing permission, is thrown. */
const NO_FILE = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "EINVAL"];

/**
 * Hono's static file middleware, reading from disk: `web.use(serveStatic({ root: "public" }))`.
 * Hono's npm package leaves the reading to each runtime.
 */
export function serveStatic(options: ServeStaticOptions & { root: string }): MiddlewareHandler {
  return serveStaticWith({
    ...options,
    join,
    isDir: (path) => statOf(path)?.isDirectory(),
    async getContent(path) {
      const stat = statOf(path);
      if (!stat?.isFile()) return null;
      return stat.size < 2 ** 20 ? await Deno.readFile(path) : ReadableStream.from(chunksOf(path));
    },
  });
}

/** Opens the file at the first read. A HEAD request never reads, and would leave it open. */
async function* chunksOf(path: string) {
  yield* (await Deno.open(path)).readable;
}

function statOf(path: string) {
  try {
    return statSync(path);
  } catch (error) {
    if (NO_FILE.includes((error as { code: string }).code)) return undefined;
    throw error;
  }
}
