import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { exists } from "../files.ts";
import { type FrameworkSource, PACKAGE } from "../framework_source.ts";

const SETTINGS = "DATABASE_URL,DB_*,PG*,ENV_NAME,CSRF_SECRET,PORT,USER";

// Not read from deno.json, which the tarball lacks.
const SUB_PATHS = [
  "console",
  "databases",
  "framework",
  "ioc",
  "migrations",
  "orm",
  "query_builders",
  "query_builders/mysql",
  "query_builders/postgresql",
  "query_builders/sqlite",
  "views",
  "views/runtime",
];

/** A new app's `deno.json` with a task for each command, and the `package.json` that an installed tarball needs. */
export function manifestFiles(
  source: FrameworkSource,
  folder: string,
  commands: readonly string[],
): Record<string, string> {
  // Beside a package.json, Deno would look for the framework's dependencies in node_modules.
  const nodeModulesDir = exists(join(folder, "package.json")) ? "none" : undefined;
  const manifest = {
    nodeModulesDir,
    imports: importsFor(source),
    tasks: tasksFor(source, commands),
  };
  const files = { "deno.json": json(manifest) };
  if (source.kind !== "npm") return files;
  const path = relative(folder, fileURLToPath(source.root)).replaceAll(sep, "/");
  const dependencies = { [PACKAGE]: `file:${path}` };
  // Beside a package.json, Deno does not fetch the types of node: modules by itself.
  const devDependencies = { "@types/node": "*" };
  return { ...files, "package.json": json({ type: "module", dependencies, devDependencies }) };
}

function importsFor(source: FrameworkSource): Record<string, string> {
  if (source.kind === "jsr") return { [PACKAGE]: source.specifier };
  if (source.kind === "npm") return {};
  // A URL has no list of exports, so each sub-path is mapped.
  return Object.fromEntries([
    [PACKAGE, `${source.root}mod.ts`],
    [`${PACKAGE}/cli`, `${source.root}cli.ts`],
    ...SUB_PATHS.map((path) => [`${PACKAGE}/${path}`, `${source.root}${path}/mod.ts`]),
  ]);
}

function tasksFor(source: FrameworkSource, commands: readonly string[]): Record<string, string> {
  const host = source.kind === "url" && source.root.host;
  const load = `${host ? `--allow-import=${host} ` : ""}--allow-read=. '--allow-env=${SETTINGS}'`;
  const run = (write: string) =>
    `deno run ${load} --allow-write=${write} --allow-net=127.0.0.1,localhost`;
  return {
    start: `${run("var")} main.ts`,
    test: `deno test ${load} --allow-write=var`,
    apex: `${run("var,migrations")} apex.ts`,
    ...Object.fromEntries(commands.map((name) => [name, `deno task --quiet apex ${name}`])),
    "views:check": `${run("view_types.ts")} --allow-run=deno apex.ts views:check`,
    "views:compile": `${run("compiled_views.js")} apex.ts views:compile`,
  };
}

function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
