import { type Command, defineCommand } from "../command.ts";

export const check: Command = defineCommand({
  name: "check",
  description: "Check the whole app, from its migrations to its views",
  options: {
    write: { type: "boolean", description: "Refresh the schema file and the view types" },
    offline: { type: "boolean", description: "Skip the checks that need the database" },
    schema: {
      type: "string",
      placeholder: "file",
      description: "The schema file, in place of the config's",
    },
    types: {
      type: "string",
      placeholder: "file",
      description: "The file of view types, in place of the config's",
    },
    json: { type: "boolean", description: "Print JSON" },
  },
  async action({ write, offline, schema, types, json, ...globals }, context) {
    // Loaded here, so that the other commands start without it.
    const { checkApp, DATABASE_CHECKS } = await import("../check/check_app.ts");
    const { linesOf, toJson } = await import("../check/print_report.ts");
    const { config, verbose } = globals as { config?: string; verbose?: boolean };

    const report = await checkApp({ config, schema, types, write, offline }, context);
    const { checked, faults, warnings, unjudged, silenced, skipped, written } = report;
    if (json) {
      context.print(toJson({ checked, faults, warnings, unjudged, silenced, skipped, written }));
    } else for (const line of linesOf(report, verbose === true)) context.print(line);
    const isComplete = skipped.every(({ check }) => offline && check === DATABASE_CHECKS);
    return faults.length === 0 && isComplete ? 0 : 1;
  },
});
