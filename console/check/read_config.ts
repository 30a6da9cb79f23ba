import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import type { ApexConfig } from "../../framework/apex_config.ts";
import { messageOf } from "../../internal/message_of.ts";
import type { CommandContext } from "../command.ts";
import { exists } from "../files.ts";
import { redact } from "../output/redact.ts";
import { evaluate, isExact } from "./evaluate.ts";
import type { Expression } from "./facts.ts";
import type { Place, Report } from "./report.ts";
import type { SourceReader } from "./source_reader.ts";

/**
 * The app's config. One that throws as it loads is a finding. The settings that are written out in
 * its text then stand in for it.
 */
export async function readConfig(
  report: Report,
  context: CommandContext,
  reader: SourceReader,
  file: string,
): Promise<{ config: ApexConfig; isLoaded: boolean }> {
  try {
    return { config: await context.config(), isLoaded: true };
  } catch (error) {
    const { cause } = error as Error;
    if (cause instanceof Deno.errors.NotCapable || !exists(file)) throw error;
    const place = placeOf(report, cause, dirname(file)) ?? { path: file, start: 0 };
    report.fault(place, redact(`The config fails to load: ${messageOf(cause).split("\n")[0]}`));
    const text = await report.attempt("the config's text", () => reader.defaultExport(file));
    const { paths, connection, schema } = writtenOut(text) as ApexConfig ?? {};
    return { config: { paths, connection, schema }, isLoaded: false };
  }
}

/** A value without the parts that only a run knows. */
function writtenOut(expression: Expression | null | undefined): unknown {
  if (expression?.kind === "record") {
    return Object.fromEntries(
      expression.entries.map(([key, item]) => [key.value, writtenOut(item)]),
    );
  }
  const isData = expression && ["literal", "concat", "list"].includes(expression.kind);
  return isData && isExact(expression) ? evaluate(expression) : undefined;
}

/** The innermost place in the app's own files that an error's stack names. */
function placeOf(report: Report, error: unknown, root: string): Place | undefined {
  const stack = error instanceof Error ? error.stack ?? "" : "";
  for (const [, url, line, column] of stack.matchAll(/(file:\/\/\S+?):(\d+):(\d+)/g)) {
    const path = fileURLToPath(url);
    if (path.startsWith(root) && !path.includes("node_modules")) {
      return report.placeAt(path, Number(line), Number(column));
    }
  }
}
