import { sep } from "node:path";
import { reasonOf, runDeno } from "../../internal/run_deno.ts";
import type { Expression, Facts } from "./facts.ts";
import { readModuleGraph } from "./module_graph.ts";

// The tarball has this module, and so that one, as JavaScript.
const READER = import.meta.url.replace(/read_source(?=\.\w+$)/, "source/main");
const APART_FROM_THE_APP = ["--no-config", "--no-lock", "--node-modules-dir=none"];

/** The SQL, the mappers and the links in an app's files. */
export function readSource(paths: readonly string[], cwd: string): Promise<Facts> {
  return runReader("facts", paths, cwd);
}

/** What a module exports by default, as far as its text tells. */
export function readDefaultExport(path: string, cwd: string): Promise<Expression | null> {
  return runReader("default export", [path], cwd);
}

/**
 * Reads an app's files with TypeScript, in another process. That keeps TypeScript out of the app's
 * module graph, and lets it read types from Deno's cache. It runs none of the app's code.
 */
async function runReader<T>(
  wanted: "facts" | "default export",
  paths: readonly string[],
  cwd: string,
): Promise<T> {
  const files = paths.map((path) => path.replaceAll(sep, "/"));
  const graph = await readModuleGraph(files, cwd);
  const output = await runDeno(
    ["run", ...APART_FROM_THE_APP, "--no-prompt", "--allow-read", "--ignore-env", READER],
    { cwd, stdin: JSON.stringify({ files, graph, wanted }) },
  );
  if (!output.success) throw new Error(reasonOf(output));
  return JSON.parse(output.stdout);
}
