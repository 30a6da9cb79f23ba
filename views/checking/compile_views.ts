import { bareName } from "../fortune/program/php.ts";
import { levelOf } from "../fortune/syntax/scan_code.ts";
import { Transpiler } from "../fortune/transpiler.ts";
import { GLOBALS } from "../runtime/names.ts";
import { CODE_VERSION } from "../runtime/template.ts";
import { positionAt } from "../source.ts";
import { suggest } from "../suggest.ts";
import { delimitersOf, type IView } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import type { IViews } from "../views.ts";
import { listViews, openView, type ViewFile } from "./list_views.ts";
import { type Outline, outline } from "./outline.ts";
import { ViewGraph } from "./view_graph.ts";

export interface CompileResult {
  readonly code: string;
  readonly count: number;
  /** The views of other engines. */
  readonly skipped: readonly ViewFile[];
}

/** All views in some of an engine's folders as one module, which imports `runtime` and nothing else. */
export async function compileViews(
  views: IViews,
  folders: readonly string[],
  runtime: string,
): Promise<CompileResult> {
  const files = listViews(views, folders);
  const entries: string[] = [];
  const outlines: Outline[] = [];
  const errors: ViewCompilerException[] = [];
  for (const file of files.filter(({ syntax }) => syntax)) {
    try {
      const view = await openView(views, file);
      entries.push(compileView(views, view, file));
      if (views.transpiler instanceof Transpiler) {
        outlines.push(outline(views.transpiler, view, file));
      }
    } catch (error) {
      if (!(error instanceof ViewCompilerException)) throw error;
      errors.push(error);
    }
  }
  errors.push(...unknownVariables(views, files, outlines));
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) {
    const messages = errors.map(({ message }) => message).join("\n\n");
    throw new ViewCompilerException(`Cannot compile ${errors.length} views\n\n${messages}`, {
      cause: errors[0],
    });
  }
  const code = `// deno-fmt-ignore-file
// deno-lint-ignore-file
// @ts-nocheck: written by views:compile. Do not edit.
import { loadCompiledViews } from ${JSON.stringify(runtime)};

export { escapeHtml, raw, ViewCompilerException } from ${JSON.stringify(runtime)};

const views = loadCompiledViews(${CODE_VERSION}, [\n${entries.join("")}]);

export const { render, renderAsync, renderPart, renderPartAsync } = views;
export default views;
`;
  return { code, count: entries.length, skipped: files.filter(({ syntax }) => !syntax) };
}

/** The code is the run-time compiler's own, so output and errors cannot differ. */
function compileView(views: IViews, view: IView, file: ViewFile): string {
  const { path, names, extension } = file;
  const native = file.syntax === "native";
  const facts = {
    path,
    names,
    extension,
    native,
    contents: view.getContents(),
    delimiters: delimitersOf(view),
  };
  const [sync, async] = [false, true].map((async) =>
    views.transpiler.transpile(view, { async, native })
  );
  return `{\n${JSON.stringify(facts).slice(1, -1)},\nsync: ${sync},\nasync: ${async},\n},\n`;
}

/**
 * Each variable that a view with `vars` reads and that nothing declares. Calls are left alone, since
 * compiled views may be given their functions later.
 */
function* unknownVariables(
  views: IViews,
  files: readonly ViewFile[],
  outlines: readonly Outline[],
): Generator<ViewCompilerException> {
  const graph = new ViewGraph(views, files, outlines);
  const functions = views.transpiler instanceof Transpiler
    ? [...views.transpiler.getViewFunctions().keys()]
    : [];
  for (const view of outlines.filter(({ declaration }) => declaration)) {
    const lineage = graph.lineage(view);
    if (lineage.some((each) => graph.isOpen(each.layout) || !listsItsNames(each))) continue;
    const known = [
      ...lineage.flatMap(({ declaration }) => declaration?.names ?? []),
      ...view.freeNames.filter(({ use }) => use === "write").map(({ name }) => bareName(name)),
      ...functions,
      ...GLOBALS.keys(),
    ];
    const unknown = view.freeNames.find(({ name, use }) =>
      use !== "call" && !known.includes(name) && !known.includes(bareName(name))
    );
    if (!unknown) continue;
    const name = bareName(unknown.name);
    const position = positionAt(view.source, view.program.offsetOf(unknown.node.start));
    const hint = suggest(name, known) || ': declare it in "vars"';
    yield new ViewCompilerException(`Unknown name "${name}"${hint}`, { position });
  }
}

/** Only TypeScript can list the members of a named type, an index signature or a quoted key. */
function listsItsNames({ declaration }: Outline): boolean {
  return [declaration?.given, declaration?.built].every((type) =>
    !type || !/\w/.test(levelOf(type.text, 0)) &&
      !/\[\s*\w+(?:\s*:|\s+in\b)|["']\s*\??\s*:/.test(type.text)
  );
}
