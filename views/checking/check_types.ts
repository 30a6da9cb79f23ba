import { localsOf } from "../fortune/read_name.ts";
import { suggest } from "../suggest.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import { CheckerInput, type Origin, VARIABLE_PREFIX } from "./checker_input.ts";
import { type Finding, findingAt } from "./finding.ts";
import { type Diagnostic, runChecker } from "./run_checker.ts";
import type { ViewGraph } from "./view_graph.ts";

/** Unused names, unreachable code, and annotations that a view has no way to write. */
const IRRELEVANT = new Set([
  2695,
  4111,
  6133,
  6138,
  6192,
  6196,
  6198,
  6199,
  6205,
  7005,
  7006,
  7019,
  7027,
  7031,
  7034,
]);
/** Arguments of the wrong type or number, and objects that lack a property or have an unknown one. */
const ABOUT_ARGUMENTS = new Set([2322, 2345, 2353, 2554, 2555, 2559, 2561, 2739, 2740, 2741, 2769]);
const NO_SUCH_PROPERTY = new Set([2339, 2551]);

/** What the types of view functions come from. */
export interface FunctionTypes {
  readonly signatures: ReadonlyMap<string, string>;
  /** Modules whose exports give more exact types. */
  readonly modules: readonly string[];
}

/** Type-checks all views in one run of Deno. Only a type that does not parse makes it run again. */
export async function checkTypes(
  graph: ViewGraph,
  { signatures, modules }: FunctionTypes,
  folder: string,
): Promise<Finding[]> {
  if (graph.outlines.length === 0) return [];
  const input = new CheckerInput(graph, signatures, modules);
  const findings: Finding[] = [];
  for (const diagnostic of await runChecker(input.code, folder)) {
    const { code, message, file, line, column } = diagnostic;
    if (code && IRRELEVANT.has(code)) continue;
    if (file) {
      findings.push({ path: file, line, column, excerpt: "", message, isWarning: true });
      continue;
    }
    const origin = input.originAt(line, column);
    if (!origin) {
      throw new ViewCompilerException(`Cannot type-check the view functions: ${message}`);
    }
    const { view, offset, isTypedCall } = origin;
    if (!code) {
      const rest = await checkTypes(graph.without(view), { signatures, modules }, folder);
      return [findingAt(view.source, offset, `Cannot parse this type: ${message}`), ...rest];
    }
    // Without declarations, TypeScript's guesses about locals would be false alarms.
    const isInCode = isTypedCall !== undefined;
    if (view.declaration || !isInCode || (isTypedCall && ABOUT_ARGUMENTS.has(code))) {
      findings.push(
        findingAt(view.source, offset, reword(diagnostic, origin, graph, signatures.keys())),
      );
    }
  }
  return findings;
}

/** TypeScript's message, without the names that the view's author never wrote. */
function reword(
  { code, message }: Diagnostic,
  { view, name }: Origin,
  graph: ViewGraph,
  functions: Iterable<string>,
): string {
  if (name && NO_SUCH_PROPERTY.has(code!)) {
    const declared = graph.lineage(view).flatMap(({ declaration }) => declaration?.names ?? []);
    const locals = view.freeNames.filter((free) => free.name === name).flatMap((
      { scope },
    ) => [...localsOf(scope)]);
    return `Unknown name "${name}"${
      suggest(name, [...locals, ...declared, ...functions]) || ': declare it in "vars"'
    }`;
  }
  if (message.includes('"__uncalled"')) return "Cannot print a function: call it";
  return message.replaceAll(`'${VARIABLE_PREFIX}`, "'").replace(/NoInfer<(.*?)>'/g, "$1'");
}
