import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Transpiler } from "../fortune/transpiler.ts";
import { isBuiltIn } from "../runtime/built_in_functions.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import type { IViews } from "../views.ts";
import { checkStructure } from "./check_structure.ts";
import { checkTypes, type FunctionTypes } from "./check_types.ts";
import type { Finding } from "./finding.ts";
import { listViews, openView, statIfThere } from "./list_views.ts";
import { type Outline, outline } from "./outline.ts";
import { BUILT_IN_SIGNATURES } from "./prelude.ts";
import { ViewGraph } from "./view_graph.ts";
import { viewTypes } from "./view_types.ts";

const TYPES_HEADER = "// deno-fmt-ignore-file\n// deno-lint-ignore-file\n" +
  "// Written by views:check --types from the views' declarations. Do not edit.\n";

export interface CheckResult {
  /** How many views were checked. */
  readonly count: number;
  readonly findings: readonly Finding[];
  /** The views that transpile. */
  readonly outlines: readonly Outline[];
  /** The module that types an app's calls of `render`. */
  typesModule(specifierOf: (file: string) => string): string;
}

/** Checks the views in some of an engine's folders. `known` types functions that apps commonly have. */
export async function checkViews(
  views: IViews,
  folders: readonly string[],
  known: Readonly<Record<string, string>>,
): Promise<CheckResult> {
  const { transpiler } = views;
  if (!(transpiler instanceof Transpiler)) {
    throw new ViewCompilerException(
      "Cannot check compiled views: let the config use their sources",
    );
  }
  const files = listViews(views, folders);
  const own = files.filter(({ syntax }) => syntax);
  const found: Finding[] = [];
  const outlines: Outline[] = [];
  for (const file of own) {
    try {
      outlines.push(outline(transpiler, await openView(views, file), file));
    } catch (error) {
      if (
        !(error instanceof ViewCompilerException) || error.cause instanceof Deno.errors.NotCapable
      ) throw error;
      const { path = file.path, line = 1, column = 1, excerpt = "", reason: message } = error;
      found.push({ path, line, column, excerpt, message });
    }
  }

  const graph = new ViewGraph(views, files, outlines);
  const types = functionTypes(transpiler, folders, known);
  const functions = [...types.signatures.keys()];
  const typed = await checkTypes(graph, types, folders[0]);
  found.push(...checkStructure(graph, functions), ...typed.findings);
  return {
    count: own.length,
    outlines,
    findings: found,
    typesModule: (specifierOf) => TYPES_HEADER + viewTypes(typed.graph, { specifierOf, functions }),
  };
}

function functionTypes(
  transpiler: Transpiler,
  folders: readonly string[],
  known: Readonly<Record<string, string>>,
): FunctionTypes {
  // `hasPart` belongs to a render, so the transpiler does not list it.
  const signatures = new Map([["hasPart", "(name: string) => boolean"]]);
  for (const [name, fn] of transpiler.getViewFunctions()) {
    const table = isBuiltIn(fn) ? BUILT_IN_SIGNATURES : known;
    signatures.set(name, Object.hasOwn(table, name) ? table[name] : "(...args: any[]) => any");
  }
  const modules = folders.map((folder) => join(folder, "view_functions.ts")).filter(statIfThere);
  return { signatures, modules: modules.map((file) => pathToFileURL(resolve(file)).href) };
}
