import { ts } from "./deps.ts";
import type { ModuleGraph } from "../module_graph.ts";

const OPTIONS: ts.CompilerOptions = {
  allowImportingTsExtensions: true,
  allowJs: true,
  jsx: ts.JsxEmit.Preserve,
  lib: ["lib.esnext.d.ts"],
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  noEmit: true,
  resolveJsonModule: true,
  strict: true,
  target: ts.ScriptTarget.ESNext,
  types: [],
};

/** The files that have been parsed, and the last program. `check --watch` reads an app again. */
const parsed = new Map<string, ts.SourceFile>();
let last: ts.Program | undefined;

/**
 * The app as TypeScript sees it. Nothing is checked as a whole: the checker works out only the types
 * that it is asked for, which takes a fraction of the time.
 */
export function createProgram(files: string[], graph: ModuleGraph): ts.Program {
  const host = ts.createCompilerHost(OPTIONS, true);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeInfo;
  host.readFile = (path) => read(graph.cached[path] ?? path);
  const { getSourceFile } = host;
  host.getSourceFile = (path, ...rest) => {
    const known = parsed.get(path);
    const file = known && known.text === host.readFile(path) ? known : getSourceFile(path, ...rest);
    if (file) parsed.set(path, file);
    return file;
  };
  const packages = packageHost(graph.packages);
  const cache = ts.createModuleResolutionCache("/", (name) => name, OPTIONS);
  host.resolveModuleNameLiterals = (literals, importer) =>
    literals.map(({ text, parent }) => {
      const target = graph.imports[importer]?.[text];
      // What a library loads on demand, such as a driver, would only add types to read.
      const isOnDemand = parent && ts.isCallExpression(parent) && !files.includes(importer);
      if (isOnDemand || text.startsWith("node:")) return { resolvedModule: undefined };
      if (target && !target.startsWith("npm:")) return { resolvedModule: moduleAt(target) };
      const name = target?.slice("npm:".length) ?? text;
      return ts.resolveModuleName(name, importer, OPTIONS, packages, cache);
    });
  return last = ts.createProgram(files, OPTIONS, host, last);
}

function moduleAt(resolvedFileName: string): ts.ResolvedModuleFull | undefined {
  const extension = /(?:\.d)?\.(?:[cm]?[jt]sx?|json)$/.exec(resolvedFileName)?.[0];
  return extension ? { resolvedFileName, extension } : undefined;
}

/** Shows TypeScript the packages in Deno's cache as if they were in `/node_modules`. */
function packageHost(folders: ModuleGraph["packages"]): ts.ModuleResolutionHost {
  const real = (path: string) =>
    path.replace(
      /^(?:\w:)?\/node_modules\/((?:@[^/]+\/)?[^/]+)/,
      (start, name) => folders[name]?.replaceAll("\\", "/") ?? start,
    );
  return {
    fileExists: (path) => ts.sys.fileExists(real(path)),
    readFile: (path) => read(real(path)),
    realpath: (path) => ts.sys.realpath!(real(path)),
  };
}

function read(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch {
    // Deno's own check reports a module that is missing.
    return undefined;
  }
}
