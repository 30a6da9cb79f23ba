import { FrameworkException } from "../../framework/framework_exception.ts";
import { type RouteArguments, Routes } from "../../framework/http/routes.ts";
import { suggest } from "../../views/suggest.ts";
import { evaluate, isExact, variantsOf } from "./evaluate.ts";
import { type Expression, type LinkFact, walk } from "./facts.ts";
import type { Report } from "./report.ts";

/** Checks the name and the values of each link against the app's routes. */
export function checkLinks(report: Report, links: readonly LinkFact[], configured?: Routes): void {
  for (const { span, name, values, routes: definitions } of links) {
    const routes = definitions && isExact(definitions)
      ? new Routes(evaluate(definitions) as Record<string, string>)
      : configured;
    if (!routes || !isExact(name)) {
      const reason = routes ? "the route's name is not written out" : "the config has no routes";
      report.cannotJudge(span, reason);
      continue;
    }
    for (const variant of variantsOf(name)) {
      const text = String(evaluate(name, { variant }));
      const fault = routes.has(text)
        ? values && faultInValues(routes, text, values, variant)
        : `There is no route named "${text}"${suggest(text, routes.names())}`;
      if (fault) report.fault(span, fault);
    }
    report.checked.links++;
  }
}

function faultInValues(
  routes: Routes,
  name: string,
  values: readonly Expression[],
  variant: number,
): string | undefined {
  // A value of unknown shape may be a record with any names in it.
  const isShapeless = (value: Expression) =>
    value.kind === "unknown" && ["any", "object"].includes(value.type) && !value.entries;
  const mayBeRecord = (value: Expression): boolean =>
    isShapeless(value) || value.kind === "choice" && value.options.some(mayBeRecord);
  if (values.some(mayBeRecord)) return undefined;
  try {
    routes.url(name, ...values.map((value) => evaluate(value, { variant })) as RouteArguments);
  } catch (error) {
    if (!(error instanceof FrameworkException)) throw error;
    const parts = values.flatMap((value) => [...walk(value)]);
    const isWrittenOut = parts.every(({ kind }) => kind !== "unknown" && kind !== "choice");
    if (isWrittenOut || /has no value$|more values than/.test(error.message)) return error.message;
  }
}

/** How many values a route cannot do without. */
export function countNeeded(routes: Routes, name: string): number {
  const values: Expression[] = [];
  while (faultInValues(routes, name, values, 0)?.endsWith("has no value")) {
    values.push({ kind: "unknown", type: "string" });
  }
  return values.length;
}
