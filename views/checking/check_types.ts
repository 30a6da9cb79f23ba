import { bareName } from "../fortune/program/php.ts";
import { localsOf } from "../fortune/generation/read_name.ts";
import { suggest } from "../suggest.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import { CheckerInput, VARIABLE_PREFIX } from "./checker_input.ts";
import { type Finding, findingAt } from "./finding.ts";
import type { Outline } from "./outline.ts";
import { type Diagnostic, runChecker } from "./run_checker.ts";
import type { ViewGraph } from "./view_graph.ts";

const UNUSED_OR_UNREACHABLE = [2695, 6133, 6138, 6192, 6196, 6198, 6199, 6205, 7027];
/** A view has no way to write the annotations that these ask for. */
const NOT_ANNOTATED = [7005, 7006, 7015, 7019, 7022, 7023, 7024, 7031, 7034];
const INDEXED_WITH_A_DOT = 4111;
const IRRELEVANT = new Set([...UNUSED_OR_UNREACHABLE, ...NOT_ANNOTATED, INDEXED_WITH_A_DOT]);
const NO_INDEX_SIGNATURE = 7053;
/** Operands, arguments, conditions and loops, whose promises `renderAsync` awaits by itself. */
const AWAITED_ANYWAY = new Set([2339, 2345, 2356, 2362, 2363, 2365, 2367, 2488, 2801]);
/** Modules, exports and names that are not found. They become `any`, which hides faults in views. */
const UNRESOLVED = new Set([2304, 2305, 2307, 2503, 2552, 2614, 2694, 2724]);
/** Arguments of the wrong type or number, and objects that lack a property or have an unknown one. */
const ABOUT_ARGUMENTS = new Set([2322, 2345, 2353, 2554, 2555, 2559, 2561, 2739, 2740, 2741, 2769]);
const NO_SUCH_PROPERTY = new Set([2339, 2551]);

/** What the types of view functions come from. */
export interface FunctionTypes {
  readonly signatures: ReadonlyMap<string, string>;
  /** Modules whose exports give more exact types. */
  readonly modules: readonly string[];
}

/**
 * Type-checks all views in one run of Deno. A type that does not parse makes it run again, on a
 * graph without that view, which is the graph that it gives back.
 */
export async function checkTypes(
  graph: ViewGraph,
  { signatures, modules }: FunctionTypes,
  folder: string,
): Promise<{ findings: Finding[]; graph: ViewGraph }> {
  const findings: Finding[] = [];
  if (graph.outlines.length === 0) return { findings, graph };
  const input = new CheckerInput(graph, signatures, modules);
  for (const diagnostic of (await runChecker(input.code, folder)).filter(isRelevant)) {
    const { code, message, file, line, column } = diagnostic;
    if (file) {
      const isWarning = !UNRESOLVED.has(code!);
      findings.push({ path: file, line, column, excerpt: "", message, isWarning });
      continue;
    }
    const origin = input.originAt(line, column);
    if (!origin) {
      throw new ViewCompilerException(`Cannot type-check the view functions: ${message}`);
    }
    const { view, offset, name, isTypedCall } = origin;
    if (!code) {
      const rest = await checkTypes(graph.without(view), { signatures, modules }, folder);
      rest.findings.push(findingAt(view.source, offset, `Cannot parse this type: ${message}`));
      return rest;
    }
    // Without declarations, TypeScript's guesses about locals would be false alarms.
    const isInCode = isTypedCall !== undefined;
    if (!view.declaration && isInCode && !(isTypedCall && ABOUT_ARGUMENTS.has(code))) continue;
    if (name && NO_SUCH_PROPERTY.has(code)) {
      findings.push(...unknownName(graph, view, name, [...signatures.keys()]));
    } else findings.push(findingAt(view.source, offset, reword(message)));
  }
  return { findings, graph };
}

function isRelevant({ code = 0, message, lacksAwait }: Diagnostic): boolean {
  // A key that is written out can be misspelled; a computed one would need a cast.
  if (code === NO_INDEX_SIGNATURE) return /of type '".*index type '(?!\{\}')/.test(message);
  return !IRRELEVANT.has(code) && !(lacksAwait && AWAITED_ANYWAY.has(code));
}

/** A finding for each use of a name that nothing declares. */
function unknownName(
  graph: ViewGraph,
  view: Outline,
  name: string,
  functions: readonly string[],
): Finding[] {
  const declared = graph.lineage(view).flatMap(({ declaration }) => declaration?.names ?? []);
  return view.freeNames.filter((free) => bareName(free.name) === name).map(({ node, scope }) => {
    const hint = suggest(name, [...localsOf(scope), ...declared, ...functions]);
    const message = `Unknown name "${name}"${hint || ': declare it in "vars"'}`;
    return findingAt(view.source, view.program.offsetOf(node.start), message);
  });
}

/** TypeScript's message, without the names that the view's author never wrote. */
function reword(message: string): string {
  if (message.includes('"__uncalled"')) return "Cannot print a function: call it";
  return message.replaceAll(`'${VARIABLE_PREFIX}`, "'").replace(/NoInfer<(.*?)>'/g, "$1'");
}
