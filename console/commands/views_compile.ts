import { dirname } from "node:path";
import { plural } from "../check/print_report.ts";
import { tryResolve } from "../cliffy_front_end.ts";
import { type Command, defineCommand } from "../command.ts";
import { PACKAGE } from "../framework_source.ts";
import { frameworkSpecifier } from "../framework_specifier.ts";
import { writeModule } from "../write_module.ts";
import { VIEWS_OPTION } from "./views_check.ts";

export const viewsCompile: Command = defineCommand({
  name: "views:compile",
  description: "Write all views as one module that needs no files",
  options: {
    path: VIEWS_OPTION,
    out: {
      type: "string",
      placeholder: "file",
      description: "The module to write; compiled_views.js by default",
    },
  },
  async action({ path, out = "compiled_views.js" }, context) {
    // Loaded here, so that the other commands start without the view compiler.
    const { withViews } = await import("../with_views.ts");
    const { compileViews } = await import("../../views/checking/compile_views.ts");
    const { code, count, skipped } = await withViews(
      path,
      context,
      ({ views, folders }) => compileViews(views, folders, runtimeSpecifier(dirname(out))),
    );
    for (const { path } of skipped) context.warn(`Left out ${path}, which another engine compiles`);
    if (count === 0) context.warn("Found no view to compile");
    writeModule(out, code);
    context.print(`Compiled ${plural(count, "view")} into ${out}`);
  },
});

function runtimeSpecifier(folder: string): string {
  const root = frameworkSpecifier(folder);
  if (root.endsWith("mod.ts")) return root.replace(/mod\.ts$/, "views/runtime/mod.ts");
  const specifier = `${root}/views/runtime`;
  // An import map may name the package without this sub-path.
  if (root !== PACKAGE || tryResolve(specifier)) return specifier;
  return new URL("../../views/runtime/mod.ts", import.meta.url).href;
}
