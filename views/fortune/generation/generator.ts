import type { AttributeKinds } from "../../attribute_kinds.ts";
import type { Format } from "../../format.ts";
import type { Helper } from "../../runtime/helpers.ts";
import { declarationOf } from "../directives/declarations.ts";
import type { Js } from "../program/deps.ts";
import { bareName } from "../program/php.ts";
import type { Program } from "../program/program.ts";
import { type FreeName, LOOP_HELPER, ScopeAnalysis } from "../program/scope_analysis.ts";
import { Emitter } from "./emitter.ts";
import type { Flow } from "./flow.ts";
import { OutputWriter } from "./output_writer.ts";
import { readName } from "./read_name.ts";
import { Units } from "./units.ts";

export interface GeneratorOptions {
  readonly format: Format;
  readonly async: boolean;
  readonly kinds: AttributeKinds;
}

/** The code of a `TemplateFactory` for a program. */
export function generate(program: Program, options: GeneratorOptions): string {
  const optional = declarationOf(program)?.optionalNames ?? [];
  return program.withTree((tree) => new Generator(program, tree, options).generate(optional));
}

/** Prints a program as a function, with its names resolved, its output escaped and its promises guarded. */
export class Generator {
  readonly units: Units;
  readonly #code: Emitter;
  readonly #analysis: ScopeAnalysis;
  readonly #output: OutputWriter;

  /** Follows the view, and throws if it cannot be escaped. */
  constructor(program: Program, tree: Js.Program, { format, async, kinds }: GeneratorOptions) {
    const view = { texts: program.texts, format, kinds };
    this.#code = new Emitter(program, async);
    this.#analysis = new ScopeAnalysis(tree, this.#code.printer);
    this.units = new Units(tree, this.#analysis, view);
    this.#output = new OutputWriter(this.#code, tree, this.units, view, this.#analysis.outputs);
  }

  get freeNames(): readonly FreeName[] {
    return this.#analysis.freeNames;
  }

  generate(optional: readonly string[]): string {
    const code = this.#code;
    const { freeNames, firstAwait } = this.#analysis;
    const { view, layout } = this.units;
    for (const free of freeNames) {
      const isOptional = optional.includes(bareName(free.name));
      code.printer.replace(free.node, () => readName(free, code.offsetOf(free.node), isOptional));
    }
    this.#guardPromises();
    for (const { flow } of this.units.all.values()) this.#addStatementRules(flow);

    const refusal = firstAwait && !code.isAsync &&
      `__at = ${code.offsetOf(firstAwait)}; ${code.use("needsAsync")}();`;
    const body = refusal || this.#output.body(view);
    const members = [
      this.#output.describe(view),
      ...freeNames.some(({ use }) => use === "write") ? ["writes: true"] : [],
      ...optional.length ? [`optional: ${JSON.stringify(optional)}`] : [],
      ...layout ? [this.#printLayout(layout, refusal)] : [],
      `body: ${this.#printBody(body)}`,
    ];
    return `(__helpers, __source) => {\n${code.declarations()}return {\n${
      members.join(",\n")
    },\n};\n}`;
  }

  #guardPromises(): void {
    const code = this.#code;
    const { usedValues, operands, joinedLists, outputs } = this.#analysis;
    for (const { callee, arguments: [value, vars] } of code.isAsync ? [] : outputs.keys()) {
      if ((callee as Js.Identifier).name.startsWith("__print") && value) {
        // Every escaper refuses a promise itself.
        usedValues.delete(value);
        this.#guardOnlyIfMissing(value);
      }
      for (const each of vars?.type === "ObjectExpression" ? vars.properties : []) {
        if (each.type === "Property") this.#guardOnlyIfMissing(each.value);
      }
    }
    for (const [node, canAwait] of usedValues) {
      code.printer.wrap(node, (value) => code.settle(value, canAwait));
    }
    for (const [node, canAwait] of operands) {
      if (!usedValues.has(node)) code.printer.wrap(node, (value) => code.resolve(value, canAwait));
    }
    for (const node of joinedLists) {
      code.printer.wrap(node, (list) => `${code.use("settledItems")}(${list})`);
    }
  }

  /** A promise has no `.title`, so `post.title` needs to check `post` only if it gives nothing. */
  #guardOnlyIfMissing(value: Js.AnyNode): void {
    const { printer } = this.#code;
    const { operands } = this.#analysis;
    if (value.type !== "MemberExpression" || value.object.type !== "Identifier") return;
    if (!operands.delete(value.object)) return;
    const guard = () => this.#code.resolve(printer.print(value.object), false);
    printer.wrap(value, (code) => `((__t = ${code}) === undefined ? void ${guard()} : __t)`);
  }

  /** Makes each statement note its position for errors, and each loop await in the async form. */
  #addStatementRules(flow: Flow): void {
    const { printer, isAsync } = this.#code;
    const blame = (node: Js.AnyNode) => `__at = ${this.#code.offsetOf(node)}`;
    for (const node of flow.expressions) {
      const isWalk = node.type === "CallExpression" && node.callee.type === "Identifier" &&
        LOOP_HELPER.test(node.callee.name);
      if (isWalk) this.#addWalk(node);
      printer.wrap(
        node,
        (code) => `(${blame(isWalk ? node.arguments[0] ?? node : node)}, ${code})`,
      );
    }
    // An iterator may throw between rounds, where the last tag is not to blame.
    for (const [jump, loop] of flow.continues) {
      printer.wrap(jump, (code) => `{ ${blame(loop)}; ${code} }`);
    }
    for (const loop of flow.loops) {
      printer.wrap(loop.body, (code) => `{ ${code}\n${blame(loop)}; }`);
      const isForeach = loop.right.type === "Identifier" && loop.right.name === "__items";
      if (isForeach && isAsync) printer.replace(loop, () => this.#printAsyncLoop(loop));
    }
  }

  #addWalk({ callee, arguments: [subject] }: Js.CallExpression): void {
    const { printer, isAsync } = this.#code;
    this.#code.use((callee as Js.Identifier).name.slice(2) as Helper);
    if (subject && isAsync) printer.wrap(subject, (code) => `(${code}), true`);
  }

  /** What `for await` does, but it pauses only at items that are promises. */
  #printAsyncLoop({ left, right, body }: Js.ForOfStatement): string {
    const code = this.#code;
    const [target, items, round] = [left, right, body].map((node) => code.printer.print(node));
    const assign = left.type === "VariableDeclaration"
      ? `${target} = __item`
      : `(${target} = __item)`;
    return `{ const __loop = ${code.use("rounds")}(${items});
try { for (let __item of __loop) {
if (${code.use("isPromise")}(__item) && (__item = await __item) === ${code.use("LOOP_END")}) break;
${assign};
${round}
} } finally { if (__t = ${code.use("closing")}(__loop)) await __t; } }`;
  }

  #printBody(body: string): string {
    const code = this.#code;
    const locals = [...this.#output.links];
    if (code.isAsync && this.#output.hasIncludes) locals.push("__box = { output: null }");
    const all = (locals.length > 0 ? `let ${locals.join(", ")};\n` : "") + body;
    if (!code.isAsync) return code.function("__r, __v, __d", all);
    return code.function("__r, __v, __d, __caller", all, "if (__caller) __caller.output = __o;\n");
  }

  #printLayout(call: Js.CallExpression, refusal: string | false | undefined): string {
    const offset = this.#code.offsetOf(call);
    const body = refusal || `__at = ${offset}; __o = ${this.#code.argument(call, 0)};`;
    return `layoutOffset: ${offset},\nlayout: ${this.#code.function("__r, __v", body)}`;
  }
}
