import { CODE_VERSION } from "../runtime/template.ts";
import { delimitersOf } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import type { IViews } from "../views.ts";
import { listViews, openView, type ViewFile } from "./list_views.ts";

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
  const errors: ViewCompilerException[] = [];
  for (const file of files.filter(({ syntax }) => syntax)) {
    try {
      entries.push(await compileView(views, file));
    } catch (error) {
      if (!(error instanceof ViewCompilerException)) throw error;
      errors.push(error);
    }
  }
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

export const { render, renderAsync } = views;
export default views;
`;
  return { code, count: entries.length, skipped: files.filter(({ syntax }) => !syntax) };
}

/** The code is the run-time compiler's own, so output and errors cannot differ. */
async function compileView(views: IViews, file: ViewFile): Promise<string> {
  const view = await openView(views, file);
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
