import fs from "node:fs";
import { join, relative } from "node:path";
import { FrameworkException } from "../framework_exception.ts";
import {
  createFileResponse,
  LazyFile,
  type MiddlewareHandler,
  type ServeStaticOptions,
  serveStaticWith,
} from "./deps.ts";

/** The codes of a path that names no file. Any other failure, such as a missing permission, is thrown. */
const NO_FILE = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "EINVAL", "ELOOP"];

const DOT_FILE = /(?:^|[/\\])\.(?!well-known(?:[/\\]|$))/;

/**
 * Serves the files in a folder, with ranges and validators: `web.use(serveStatic({ root: "public" }))`.
 * A name that starts with a dot is not served, except `.well-known`.
 */
export function serveStatic(options: ServeStaticOptions & { root: string }): MiddlewareHandler {
  const root = options?.root;
  if (typeof root !== "string" || root === "") {
    throw new FrameworkException(
      `serveStatic needs a folder as root, such as "public", but got ${Deno.inspect(root)}`,
    );
  }
  const isServed = (path: string) => !DOT_FILE.test(relative(root, path)) && statOf(path)?.isFile();
  // Hono picks the file and its type. Its answer here has the file's path in place of the content.
  const locate = serveStaticWith({
    ...options,
    join,
    isDir: (path) => statOf(path)?.isDirectory(),
    getContent: (path) => Promise.resolve(isServed(path) ? path : null),
  });

  return async (c, next) => {
    const found = await locate(c, () => Promise.resolve());
    if (!found) return await next();
    const file = fileAt(await found.text(), found.headers.get("content-type")!);
    // Several ranges, or a range that is not understood, get the whole file (RFC 9110, 14.2).
    const headers = new Headers(c.req.raw.headers);
    if (!/^bytes=(\d+-\d*|-\d+)$/.test(headers.get("range") ?? "")) headers.delete("range");
    const request = new Request(c.req.url, { method: c.req.method, headers });
    const response = await createFileResponse(file, request, { acceptRanges: true });
    return c.newResponse(response.body, response);
  };
}

function fileAt(path: string, type: string): LazyFile {
  const { size, mtimeMs } = fs.statSync(path);
  // It opens the file at the first read, so a body that nobody reads leaves nothing open.
  async function* chunks(start: number, end: number) {
    if (end > start) yield* fs.createReadStream(path, { start, end: end - 1 });
  }
  const stream = (start = 0, end = size) => ReadableStream.from(chunks(start, end));
  return new LazyFile({ byteLength: size, stream }, path, { type, lastModified: mtimeMs });
}

function statOf(path: string) {
  try {
    return fs.statSync(path);
  } catch (error) {
    if (NO_FILE.includes((error as { code: string }).code)) return undefined;
    throw error;
  }
}
