// The last answer for each app, in this process's own `localStorage`, which Deno keeps in its cache.
import { createHash } from "node:crypto";
import type { FilesRequest } from "../source_reader.ts";

/** The answer to a request, if none of the files that it was read from has changed. */
export function recall(request: FilesRequest): string | undefined {
  try {
    const { paths, digest, answer } = JSON.parse(localStorage.getItem(keyOf(request))!);
    const texts = paths.map((path: string) => Deno.readTextFileSync(path));
    return digest === digestOf(request, texts) ? answer : undefined;
  } catch {
    // There is no answer yet, or one of its files is gone.
    return undefined;
  }
}

export function remember(
  request: FilesRequest,
  inputs: readonly { fileName: string; text: string }[],
  answer: string,
): void {
  const paths = inputs.map(({ fileName }) => request.graph.cached[fileName] ?? fileName);
  const digest = digestOf(request, inputs.map(({ text }) => text));
  try {
    if (localStorage.length >= MAX_APPS) localStorage.clear();
    localStorage.setItem(keyOf(request), JSON.stringify({ paths, digest, answer }));
  } catch {
    // Storage that is full or read-only only makes the next check slower.
  }
}

const MAX_APPS = 16;

function keyOf({ wanted }: FilesRequest): string {
  return `${wanted} ${Deno.cwd()}`;
}

/** A copy of the framework on disk can change in place, so the reader's own code counts too. */
function digestOf(request: FilesRequest, texts: readonly string[]): string {
  const folder = import.meta.dirname;
  const own = folder ? [...Deno.readDirSync(folder)].map(({ name }) => `${folder}/${name}`) : [];
  const hash = createHash("sha256").update(JSON.stringify(request));
  for (const text of [...own.sort().map((path) => Deno.readTextFileSync(path)), ...texts]) {
    hash.update(`${text.length} ${text}`);
  }
  return hash.digest("hex");
}
