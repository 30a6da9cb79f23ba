import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { exists } from "../files.ts";
import { type FrameworkSource, PACKAGE } from "../framework_source.ts";

const SETTINGS = [
  ...["APP_*", "CSRF_SECRET", "ENV_NAME", "PORT"],
  ...["DATABASE_URL", "TEST_DATABASE_URL", "DB_*"],
  // The drivers read these. On a terminal, Deno would stop the server to ask for one.
  ...["PG*", "USER", "TZ"],
];

/** What the commands write. The server may write only `var`. */
const GENERATED = "var,migrations,schema.ts,view_types.ts,compiled_views.js";

const LIBRARIES = {
  "@hono/standard-validator": "npm:@hono/standard-validator@^0.4.1",
  "hono": "npm:hono@^5.0.3",
  "zod": "npm:zod@^4.6.7",
};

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

/** A new app's `deno.json`, and the `package.json` that an installed tarball needs. */
export function manifestFiles(
  source: FrameworkSource,
  folder: string,
  commands: readonly string[],
): Record<string, string> {
  // Beside a package.json, Deno would look for the framework's dependencies in node_modules.
  const nodeModulesDir = exists(join(folder, "package.json")) ? "none" : undefined;
  const manifest = {
    nodeModulesDir,
    // A "file:" dependency would keep its own copy of Hono, whose types do not fit the app's.
    links: source.kind === "npm"
      ? [relative(folder, fileURLToPath(source.root)).replaceAll(sep, "/")]
      : undefined,
    imports: { ...importsFor(source), ...source.kind === "npm" ? {} : LIBRARIES },
    compilerOptions: { types: ["./sql_types.ts"] },
    permissions: { app: permissionsFor(source) },
    tasks: tasksFor(commands),
  };
  const files = { "deno.json": json(manifest) };
  if (source.kind !== "npm") return files;
  const versions = Object.entries(LIBRARIES).map(([name, npm]) => [name, npm.split("@").at(-1)]);
  const dependencies = { [PACKAGE]: "*", ...Object.fromEntries(versions) };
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
    [`${PACKAGE}/hono`, `${source.root}framework/hono/mod.ts`],
    [`${PACKAGE}/testing`, `${source.root}framework/testing/mod.ts`],
    ...SUB_PATHS.map((path) => [`${PACKAGE}/${path}`, `${source.root}${path}/mod.ts`]),
  ]);
}

function permissionsFor(source: FrameworkSource): object {
  const host = source.kind === "url" && source.root.host;
  const net = ["127.0.0.1", "localhost"];
  return { read: ["."], write: ["var"], net, env: SETTINGS, import: host ? [host] : undefined };
}

function tasksFor(commands: readonly string[]): Record<string, string> {
  // Without --quiet, each run starts with Deno's warning that permission sets are experimental.
  const run = "deno run --quiet -P=app";
  // Starting Deno amounts to every permission, so only the two commands that need it may.
  const checker =
    `${run} --allow-write=var,schema.ts,sql_types.ts,view_types.ts --allow-run=deno apex.ts`;
  return {
    dev: `${run} --watch main.ts --dev`,
    start: `${run} main.ts`,
    // Whatever the shell or .env names, a test cannot reach the real database.
    test: "ENV_NAME=testing DATABASE_URL=sqlite::memory: deno test -P=app",
    apex: `${run} --allow-write=${GENERATED} apex.ts`,
    ...Object.fromEntries(commands.map((name) => [name, `deno task --quiet apex ${name}`])),
    "check": `${checker} check`,
    "views:check": `${checker} views:check`,
  };
}

function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
