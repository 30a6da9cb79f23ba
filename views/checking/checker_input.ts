import { pathToFileURL } from "node:url";
import type { Js } from "../fortune/program/deps.ts";
import { descendantsOf } from "../fortune/generation/literals.ts";
import { bareName } from "../fortune/program/php.ts";
import { Printer } from "../fortune/program/printer.ts";
import { type FreeName, ScopeAnalysis } from "../fortune/program/scope_analysis.ts";
import type { Outline } from "./outline.ts";
import { prelude } from "./prelude.ts";
import type { ViewGraph } from "./view_graph.ts";
import { scopeType, viewTypes } from "./view_types.ts";

/** Where a piece of the checker's input came from. */
export interface Origin {
  readonly view: Outline;
  readonly offset: number;
  /** The variable that is looked up here. */
  readonly name?: string;
  /** Whether this is a call whose arguments have types even in a view that declares none. */
  readonly isTypedCall?: boolean;
}

type Mark = (node: Js.AnyNode, name?: string) => string;

/** Stands before each variable, since `$class` may be one. */
export const VARIABLE_PREFIX = "$$";

/** TypeScript also starts a line after Unicode's two separators, even within a string. */
const LINE_START = /(?<=[\n\u2028\u2029])/;

/** All views as one TypeScript module, printed from the programs that a render runs. */
export class CheckerInput {
  readonly code: string;
  readonly #graph: ViewGraph;
  readonly #functions: readonly string[];
  readonly #origins: Origin[] = [];
  /** For each line, the origins that start in it, by column. */
  readonly #lines: [column: number, Origin][][] = [];

  constructor(
    graph: ViewGraph,
    signatures: ReadonlyMap<string, string>,
    modules: readonly string[],
  ) {
    this.#graph = graph;
    this.#functions = [...signatures.keys()];
    const types = viewTypes(graph, {
      specifierOf: (file) => pathToFileURL(file).href,
      mark: (view, offset) => this.#mark({ view, offset }),
      functions: this.#functions,
    });
    const marked = [
      prelude(signatures, modules),
      types,
      ...graph.outlines.map((view) => this.#printView(view)),
    ];
    this.code = marked.join("\n").split(LINE_START).map((line) => this.#takeMarks(line)).join("");
  }

  /** The origin of a position, both counted from 1. */
  originAt(line: number, column: number): Origin | undefined {
    const own = this.#lines[line - 1]?.findLast(([start]) => start < column);
    return (own ?? this.#lines.slice(0, line - 1).findLast((marks) => marks.length > 0)?.at(-1))
      ?.[1];
  }

  #mark(origin: Origin): string {
    return `\0${this.#origins.push(origin) - 1}\0`;
  }

  #takeMarks(line: string): string {
    const marks: [number, Origin][] = [];
    this.#lines.push(marks);
    return line.split("\0").reduce((text, piece, index) => {
      if (index % 2 === 0) return text + piece;
      marks.push([text.length, this.#origins[Number(piece)]]);
      return text;
    }, "");
  }

  #printView(view: Outline): string {
    const { program, tree, declaration } = view;
    const includes = [...view.includes, ...view.components];
    const typedCalls = new Set<Js.AnyNode>(includes.map(({ call }) => call));
    const mark = ({ start }: Js.AnyNode, name?: string) => {
      const isTypedCall = !declaration &&
        typedCalls.values().some((call) => start >= call.start && start < call.end);
      return this.#mark({ view, offset: program.offsetOf(start), name, isTypedCall });
    };
    const printer = new Printer(program.code, (node) => node === tree ? "" : mark(node));
    const { freeNames, usedValues } = new ScopeAnalysis(tree, printer);

    const variables = new Map<string, FreeName[]>();
    for (const free of freeNames) {
      const { node, name, use } = free;
      if (
        use === "call" && name === bareName(name) &&
        (!declaration || this.#functions.includes(name))
      ) {
        printer.replace(node, () => `__functions.${name}`);
      } else {
        printer.replace(node, () => VARIABLE_PREFIX + bareName(name));
        variables.getOrInsert(bareName(name), []).push(free);
      }
    }
    const callees = new Set(freeNames.filter(({ use }) => use === "call").map(({ node }) => node));
    for (const node of usedValues.keys()) {
      if (node.type !== "CallExpression" || !callees.has(node.callee)) continue;
      typedCalls.add(node);
      printer.wrap(node.callee, (code) => `${mark(node)}__settled(${code})`);
    }
    for (const node of descendantsOf(tree)) {
      // The analysis spells out a shorthand's key, in front of the property's own mark.
      if (node.type === "Property" && node.shorthand) {
        printer.wrap(node, (code) => mark(node) + code);
      }
      // A view that declares nothing may do with its locals what JavaScript allows.
      if (node.type === "VariableDeclarator" && node.init && !declaration) {
        printer.wrap(node.init, (code) => `(${code}) as any`);
      }
    }
    for (const include of includes) this.#typeInclude(include, printer, mark);

    const type = scopeType(this.#graph, view);
    const parameters = declaration
      ? `__scope: __Scope<${type}>, __functions: __Callees<${type}>`
      : "__scope: any, __functions: __Functions & Record<string, any>";
    const head = `void async function (${parameters}) {\n${declare(variables, mark)}`;
    return `${head}{\n${printer.print(tree)}\n}};`;
  }

  #typeInclude(
    { call, names }: Outline["includes"][number],
    printer: Printer,
    mark: Mark,
  ): void {
    const types = names.flatMap((name) => this.#graph.find(name) ?? []).map(({ name }) =>
      `Views[${JSON.stringify(name)}]`
    );
    const [name, vars] = call.arguments;
    printer.replace(call, () => {
      const given = vars ? printer.print(vars) : `${mark(call)}{}`;
      return `${(call.callee as Js.Identifier).name}${
        types.length ? `<${types.join(" | ")}>` : ""
      }(${name ? printer.print(name) : ""}, ${given})`;
    });
  }
}

/** Variables that are only read share one pattern, so that testing one narrows a union for all. */
function declare(variables: Map<string, FreeName[]>, mark: Mark): string {
  let constants = "";
  let others = "";
  for (const [name, uses] of variables) {
    const variable = VARIABLE_PREFIX + name;
    if (uses.some(({ use }) => use === "write")) {
      // With no type and no first value, its type follows what is assigned, as PHP's loops need.
      others += `let ${variable}; ${variable} = __initial(__scope, "${name}");\n`;
    } else constants += `${mark(uses[0].node, name)}${name}: ${variable},\n`;
  }
  return `const {\n${constants}} = __scope;\n${others}`;
}
