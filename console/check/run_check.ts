import { dirname, resolve } from "node:path";
import type { CommandContext } from "../command.ts";
import { checkApp, type CheckOptions, DATABASE_CHECKS } from "./check_app.ts";
import { linesOf, toJson } from "./print_report.ts";
import { SourceReader } from "./source_reader.ts";
import { watchApp } from "./watch_app.ts";

/** The flags of `check`. */
interface Input extends Omit<CheckOptions, "configFile"> {
  readonly config?: string;
  readonly verbose?: boolean;
  readonly json: boolean;
  readonly watch: boolean;
}

/** Checks an app and prints the report, once or after each edit. Gives the exit code. */
export async function runCheck(input: Input, context: CommandContext): Promise<number> {
  const configFile = resolve(input.config ?? "apex.config.ts");
  await using reader = new SourceReader(dirname(configFile));

  async function checkOnce(): Promise<number> {
    const report = await checkApp({ ...input, configFile }, context, reader);
    const { checked, faults, warnings, unjudged, silenced, skipped, written } = report;
    if (input.json) {
      context.print(toJson({ checked, faults, warnings, unjudged, silenced, skipped, written }));
    } else for (const line of linesOf(report, input.verbose === true)) context.print(line);
    const isComplete = skipped.every(({ check }) => input.offline && check === DATABASE_CHECKS);
    return faults.length === 0 && isComplete ? 0 : 1;
  }

  if (!input.watch) return await checkOnce();
  await watchApp(dirname(configFile), checkOnce);
  return 0;
}
