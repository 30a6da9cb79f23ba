import { relative } from "node:path";
import { reasonOf, runDeno } from "../../internal/run_deno.ts";
import { parseDiagnostics } from "../../views/checking/run_checker.ts";
import { exists } from "../files.ts";
import type { Report } from "./report.ts";

/** Reports what `deno check` finds, under the `deno.json` that governs `root`. */
export async function checkTypeScript(
  report: Report,
  files: readonly string[],
  root: string,
  sqlTypes: string | undefined,
): Promise<void> {
  if (files.length === 0) return;
  // No module imports the types of SQL text.
  const paths = [...files, ...sqlTypes && exists(sqlTypes) ? [sqlTypes] : []].map((file) =>
    `./${relative(root, file)}`
  );
  const output = await runDeno(["check", ...paths], { cwd: root });
  const diagnostics = parseDiagnostics(output.stderr);
  if (!output.success && diagnostics.length === 0) throw new Error(reasonOf(output));
  for (const { file, line, column, message } of diagnostics) {
    const position = report.positionOf(report.placeAt(file!, line, column));
    report.addTypeError({ ...position, line, column, message });
  }
  report.checked.files = files.length;
}
