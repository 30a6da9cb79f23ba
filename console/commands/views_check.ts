import { dirname, relative, resolve, sep } from "node:path";
import type { Finding } from "../../views/checking/finding.ts";
import { type Command, defineCommand } from "../command.ts";
import { paint } from "../output.ts";
import { writeModule } from "../write_module.ts";

const ROUTE_VALUE = "string | number | bigint | boolean | null | undefined";

/** The types of the functions that `HttpBootstrapper` registers, as the checker's input takes them. */
export const HTTP_SIGNATURES: Readonly<Record<string, string>> = {
  csrfInput: "() => { toString(): string }",
  csrfToken: "() => string",
  currentRouteIs: "(name: string) => boolean",
  route:
    `(name: string, ...args: (${ROUTE_VALUE} | Readonly<Record<string, ${ROUTE_VALUE}>>)[]) => string`,
};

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
    const { checkViews } = await import("../../views/checking/check_views.ts");
    const { count, findings, typesModule } = await withViews(path, context, (app) => {
      // With no app to ask, the framework's own functions are assumed. Nothing here calls them.
      for (const name of app.isFromApp ? [] : Object.keys(HTTP_SIGNATURES)) {
        app.views.transpiler.registerViewFunction(name, () => {});
      }
      return checkViews(app.views, app.folders, HTTP_SIGNATURES);
    });
    if (count === 0) context.warn("Found no view to check");
    if (types) writeModule(types, typesModule((file) => specifierFrom(types, file)));

    const faults = findings.filter(({ isWarning }) => !isWarning);
    if (json) {
      const report = {
        views: count,
        faults,
        warnings: findings.filter(({ isWarning }) => isWarning),
      };
      context.print(
        JSON.stringify(report, (key, value) => key === "isWarning" ? undefined : value, 2),
      );
    } else {
      for (const finding of findings) context.print(describe(finding));
      context.print(`Checked ${plural(count, "view")}: ${plural(faults.length, "fault")}`);
    }
    return faults.length > 0 ? 1 : 0;
  },
});

function describe({ path, line, column, message, excerpt, isWarning }: Finding): string {
  const label = isWarning ? paint("yellow", "warning") : paint("red", "error");
  return `${path}:${line}:${column}: ${label}: ${message}\n${excerpt && `${excerpt}\n`}`;
}

function specifierFrom(module: string, file: string): string {
  const path = relative(dirname(resolve(module)), file).replaceAll(sep, "/").replace(
    /[%#?]/g,
    encodeURIComponent,
  );
  return path.startsWith("../") ? path : `./${path}`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
