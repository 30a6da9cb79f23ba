import { describe, plural, toJson } from "../check/print_report.ts";
import { type Command, defineCommand } from "../command.ts";
import { writeModule } from "../write_module.ts";

export const VIEWS_OPTION = {
  type: "string",
  multiple: true,
  placeholder: "dir",
  description: "A folder of views, in place of the configured ones",
} as const;

export const viewsCheck: Command = defineCommand({
  name: "views:check",
  description: "Find the faults in views without rendering them",
  options: {
    path: VIEWS_OPTION,
    types: {
      type: "string",
      placeholder: "file",
      description: "Write the types for callers of render",
    },
    json: { type: "boolean", description: "Print JSON" },
  },
  async action({ path, types, json }, context) {
    // Loaded here, so that the other commands start without the view compiler.
    const { withViews } = await import("../with_views.ts");
    const { checkAppViews } = await import("../check/check_views.ts");
    const { Report } = await import("../check/report.ts");
    const report = new Report();
    const { routes } = await context.config();
    const { addTo, typesFor } = await withViews(path, context, (app) => checkAppViews(app, routes));
    addTo(report);
    const { checked: { views }, findings, faults, warnings } = report;
    if (views === 0) context.warn("Found no view to check");
    if (types) writeModule(types, typesFor(types));

    if (json) context.print(toJson({ views, faults, warnings }));
    else {
      for (const finding of findings) context.print(describe(finding));
      context.print(`Checked ${plural(views, "view")}: ${plural(faults.length, "fault")}`);
    }
    return faults.length > 0 ? 1 : 0;
  },
});
