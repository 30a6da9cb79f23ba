import { fileURLToPath, pathToFileURL } from "node:url";
import { reasonOf, runDeno } from "../../internal/run_deno.ts";

interface Target {
  specifier?: string;
}

interface Info {
  modules: {
    specifier: string;
    local?: string;
    npmPackage?: string;
    typesDependency?: { dependency: Target };
    dependencies?: { specifier: string; code?: Target; type?: Target }[];
  }[];
  redirects: Record<string, string>;
  /** Missing where the packages are in `node_modules`. */
  npmPackages?: Record<string, { name: string; localPath?: string }>;
}

/** How Deno resolves an app's imports. A module's name is its path, or `/https/host/path`. */
export interface ModuleGraph {
  /** What each import of each module leads to: a module's name, or `npm:name/sub-path`. */
  readonly imports: Record<string, Record<string, string>>;
  /** Where Deno keeps each remote module. */
  readonly cached: Record<string, string>;
  /** The folder of each npm package. */
  readonly packages: Record<string, string>;
}

/** Windows allows a command line of 32,767 characters. */
const MAX_ARGUMENT = 30_000;

/** Asks Deno, so that import maps, workspaces, JSR and npm all work as they do in the app. */
export async function readModuleGraph(files: string[], cwd: string): Promise<ModuleGraph> {
  const entries = [""];
  for (const file of files) {
    const line = encodeURIComponent(`import ${JSON.stringify(pathToFileURL(file))};`);
    if (entries.at(-1)!.length + line.length > MAX_ARGUMENT) entries.push("");
    entries[entries.length - 1] += line;
  }
  const graph: ModuleGraph = { imports: {}, cached: {}, packages: {} };
  for (const entry of entries) {
    const output = await runDeno(["info", "--json", `data:text/javascript,${entry}`], { cwd });
    if (!output.success) throw new Error(reasonOf(output));
    addInfo(graph, JSON.parse(output.stdout));
  }
  return graph;
}

function addInfo(graph: ModuleGraph, { modules, redirects, npmPackages = {} }: Info): void {
  const typesOf = new Map(modules.map((module) => [module.specifier, module.typesDependency]));
  const follow = (url: string): string => {
    const next = redirects[url] ?? typesOf.get(url)?.dependency.specifier;
    return next && next !== url ? follow(next) : url;
  };
  for (const { name, localPath } of Object.values(npmPackages)) {
    if (localPath) graph.packages[name] ??= localPath;
  }
  for (const { specifier: url, local, npmPackage, dependencies = [] } of modules) {
    // Of two versions of a package, the one that is imported directly counts.
    const { name, localPath } = npmPackages[npmPackage ?? ""] ?? {};
    if (localPath) graph.packages[name] = localPath;
    if (local && !url.startsWith("file:")) graph.cached[nameOf(url)] = local;
    graph.imports[nameOf(url)] = Object.fromEntries(
      dependencies.flatMap(({ specifier, code, type }) => {
        const target = type?.specifier ?? code?.specifier;
        return target ? [[specifier, nameOf(follow(target))]] : [];
      }),
    );
  }
}

function nameOf(url: string): string {
  if (url.startsWith("file:")) return fileURLToPath(url).replaceAll("\\", "/");
  return url.replace(/^(https?):\//, "/$1").replace(/^npm:\/?(@?[^@]+)@[^/]*/, "npm:$1");
}
