import { dirname, relative, resolve, sep } from "node:path";
import type { Routes } from "../../framework/http/routes.ts";
import { checkViews } from "../../views/checking/check_views.ts";
import type { AppViews } from "../with_views.ts";
import { checkLinks } from "./check_links.ts";
import type { Report } from "./report.ts";
import { linksInView } from "./view_links.ts";

const ROUTE_VALUE = "string | number | bigint | boolean | null | undefined";

/** The types of the functions that `HttpBootstrapper` registers, as the checker's input takes them. */
export const HTTP_SIGNATURES: Readonly<Record<string, string>> = {
  csrfInput: "() => { toString(): string }",
  csrfToken: "() => string",
  currentRouteIs: "(name: string) => boolean",
  route:
    `(name: string, ...args: (${ROUTE_VALUE} | Readonly<Record<string, ${ROUTE_VALUE}>>)[]) => string`,
};

/** Checks an app's views and their links. The result gives the view types for a file at a path. */
export async function checkAppViews(
  report: Report,
  { views, folders, isFromApp }: AppViews,
  routes: Routes | undefined,
): Promise<(path: string) => string> {
  // With no app to ask, the framework's own functions are assumed. Nothing here calls them.
  for (const name of isFromApp ? [] : Object.keys(HTTP_SIGNATURES)) {
    views.transpiler.registerViewFunction(name, () => {});
  }
  const { count, findings, outlines, typesModule } = await checkViews(
    views,
    folders,
    HTTP_SIGNATURES,
  );
  report.checked.views = count;
  for (const finding of findings) report.add(finding);
  checkLinks(report, outlines.flatMap((view) => linksInView(report, view)), routes);
  return (path) => typesModule((file) => specifierFrom(path, file));
}

function specifierFrom(module: string, file: string): string {
  const path = relative(dirname(resolve(module)), file).replaceAll(sep, "/").replace(
    /[%#?]/g,
    encodeURIComponent,
  );
  return path.startsWith("../") ? path : `./${path}`;
}
