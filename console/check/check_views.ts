import { dirname, relative, resolve, sep } from "node:path";
import type { Routes } from "../../framework/http/routes.ts";
import { checkViews } from "../../views/checking/check_views.ts";
import type { AppViews } from "../with_views.ts";
import { checkLinks, countNeeded } from "./check_links.ts";
import type { Report } from "./report.ts";
import { linksInView } from "./view_links.ts";

const ROUTE_VALUE = "string | number | bigint | boolean | null | undefined";
const ROUTE_ARGUMENTS = `(${ROUTE_VALUE} | Readonly<Record<string, ${ROUTE_VALUE}>>)[]`;

/** The types of the functions that `HttpBootstrapper` registers, as the checker's input takes them. */
export const HTTP_SIGNATURES: Readonly<Record<string, string>> = {
  csrfInput: "() => { toString(): string }",
  csrfToken: "() => string",
  currentRouteIs: "(name: string) => boolean",
  route: `(name: string, ...args: ${ROUTE_ARGUMENTS}) => string`,
};

const TOO_FEW_VALUES = "__tooFewValues";

/**
 * In `route("comment", post.id)`, only types tell whether the one value is a record with both of the
 * route's variables. This signature makes TypeScript refuse the name where it is not.
 */
function routeSignature(routes: Routes): { route?: string } {
  const tooShort = routes.names().flatMap((name) =>
    Array.from(
      { length: countNeeded(routes, name) - 1 },
      (_, index) => `[${JSON.stringify(name)}, ${index + 1}, ${ROUTE_VALUE}]`,
    )
  );
  if (tooShort.length === 0) return {};
  const given = `[N, A["length"], 0 extends 1 & A[number] ? object : A[number]]`;
  const name = `${given} extends ${tooShort.join(" | ")} ? "${TOO_FEW_VALUES}" : N`;
  return {
    route: `<N extends string, A extends ${ROUTE_ARGUMENTS}>(name: ${name}, ...args: A) => string`,
  };
}

/** What checking an app's views has found. */
export interface CheckedViews {
  /** Adds the findings, and those of the views' links. */
  addTo(report: Report): void;
  /** The view types, for a file at a path. */
  typesFor(path: string): string;
}

export async function checkAppViews(
  { views, folders, isFromApp }: AppViews,
  routes: Routes | undefined,
): Promise<CheckedViews> {
  // With no app to ask, the framework's own functions are assumed. Nothing here calls them.
  for (const name of isFromApp ? [] : Object.keys(HTTP_SIGNATURES)) {
    views.transpiler.registerViewFunction(name, () => {});
  }
  const { count, findings, outlines, typesModule } = await checkViews(
    views,
    folders,
    { ...HTTP_SIGNATURES, ...routes && routeSignature(routes) },
  );
  return {
    addTo(report) {
      report.checked.views = count;
      const answers = findings.filter(({ message }) => message.includes(TOO_FEW_VALUES));
      for (const finding of findings) if (!answers.includes(finding)) report.addTypeError(finding);
      checkLinks(report, outlines.flatMap((view) => linksInView(report, view, answers)), routes);
    },
    typesFor: (path) => typesModule((file) => specifierFrom(path, file)),
  };
}

function specifierFrom(module: string, file: string): string {
  const path = relative(dirname(resolve(module)), file).replaceAll(sep, "/").replace(
    /[%#?]/g,
    encodeURIComponent,
  );
  return path.startsWith("../") ? path : `./${path}`;
}
