import { HtmlScanner, type Release } from "../../contexts/html_scanner.ts";
import type { Format } from "../../format.ts";
import type { Helper } from "../../runtime/helpers.ts";
import { Fault } from "../../source.ts";
import { declarationOf } from "../directives/declarations.ts";
import type { Js } from "../program/deps.ts";
import { type Fit, fitOf } from "./fits.ts";
import { Flow, type Site, textIndex } from "./flow.ts";
import { bareName } from "../program/php.ts";
import { Printer } from "../program/printer.ts";
import type { Program } from "../program/program.ts";
import { readName } from "./read_name.ts";
import { type FreeName, ScopeAnalysis } from "../program/scope_analysis.ts";
import { writtenAttributes } from "./written_attributes.ts";

/** A view or one of its parts, with the paths through it followed. */
export interface Unit extends Fit {
  readonly flow: Flow;
  readonly statements: readonly Js.AnyNode[];
}

const MAX_TERMS = 32;
const MOST_ARGUMENTS: Record<string, number> = { __include: 2 };

/** The code of a `TemplateFactory` for a program. */
export function generate(program: Program, format: Format, isAsync: boolean): string {
  const optional = declarationOf(program)?.optionalNames ?? [];
  return program.withTree((tree) =>
    new Generator(program, tree, format, isAsync).generate(optional)
  );
}

/**
 * Prints a program as a function. In that code `__o` is the output, `__v` the variables, `__r` the
 * render, `__d` the depth of includes, and `__at` the offset to blame for an error.
 */
export class Generator {
  /** Each part by its directive, and the view itself by the tree. */
  readonly units = new Map<Js.AnyNode, Unit>();
  readonly #program: Program;
  readonly #tree: Js.Program;
  readonly #format: Format;
  readonly #isAsync: boolean;
  readonly #printer: Printer;
  readonly #analysis: ScopeAnalysis;
  readonly #helpers = new Set<Helper>(["locate"]);
  readonly #constants: string[] = [];
  readonly #sites = new Map<Js.AnyNode, Site>();
  /** The sites whose texts and values are kept, each with its index in its part. */
  readonly #kept = new Map<Site, number>();
  readonly #links: string[] = [];
  #layout?: Js.CallExpression;

  constructor(program: Program, tree: Js.Program, format: Format, isAsync: boolean) {
    this.#program = program;
    this.#tree = tree;
    this.#format = format;
    this.#isAsync = isAsync;
    this.#printer = new Printer(program.code);
    this.#analysis = new ScopeAnalysis(tree, this.#printer);
  }

  get freeNames(): readonly FreeName[] {
    return this.#analysis.freeNames;
  }

  generate(optional: readonly string[]): string {
    const { freeNames, usedValues, operands, joinedLists, outputs, firstAwait } = this.#analysis;
    for (const free of freeNames) {
      const isOptional = optional.includes(bareName(free.name));
      this.#printer.replace(free.node, () => readName(free, this.#offsetOf(free.node), isOptional));
    }
    const view = this.#addUnit(this.#tree, this.#tree.body);
    this.#assertAllFollowed([...outputs.keys()]);
    for (const [node, canAwait] of usedValues) {
      this.#printer.wrap(node, (code) => this.#settle(code, canAwait));
    }
    for (const [node, canAwait] of operands) {
      if (!usedValues.has(node)) this.#printer.wrap(node, (code) => this.#resolve(code, canAwait));
    }
    for (const node of joinedLists) {
      this.#printer.wrap(node, (code) => `${this.#use("settledItems")}(${code})`);
    }
    for (const unit of this.units.values()) this.#addRules(unit);

    const refusal = firstAwait && !this.#isAsync &&
      `__at = ${this.#offsetOf(firstAwait)}; ${this.#use("needsAsync")}();`;
    const body = refusal || this.#printAll(view.statements);
    const links = this.#links.length ? `let ${this.#links.join(", ")};\n` : "";
    const members = [
      this.#describe(view),
      ...freeNames.some(({ use }) => use === "write") ? ["writes: true"] : [],
      ...optional.length ? [`optional: ${JSON.stringify(optional)}`] : [],
      ...this.#layout ? [this.#printLayout(this.#layout, refusal)] : [],
      `body: ${this.#printFunction("__r, __v, __d", links + body)}`,
    ];
    const helpers = [...this.#helpers].map((name) => `${name}: __${name}`).join(", ");
    return `(__helpers, __source) => {\nconst { ${helpers} } = __helpers;\n` +
      `${this.#constants.join("")}return {\n${members.join(",\n")},\n};\n}`;
  }

  #addUnit(node: Js.AnyNode, statements: readonly Js.AnyNode[]): Unit {
    const { texts } = this.#program;
    const flow = new Flow(statements, texts, [new HtmlScanner(this.#format)]);
    if (flow.end.some(({ hold }) => hold)) {
      throw new Fault("Cannot end here, inside an attribute: close it", statements.at(-1)!.start);
    }
    const fit = fitOf(flow, statements, texts, this.#format, node !== this.#tree);
    const unit = { flow, statements, ...fit };
    this.units.set(node, unit);
    for (const [statement, site] of flow.sites) {
      this.#check(site, node === this.#tree);
      if (statement.type === "IfStatement") {
        this.#addUnit(statement, (statement.consequent as Js.BlockStatement).body);
      }
    }
    return unit;
  }

  #check({ kind, call, isNested }: Site, isInView: boolean): void {
    const fail = (reason: string, node: Js.AnyNode = call) => {
      throw new Fault(reason, node.start);
    };
    const extra = call.arguments[MOST_ARGUMENTS[kind] ?? 1] ??
      call.arguments.find(({ type }) => type === "SpreadElement");
    if (extra) fail("Cannot use this expression: one fewer is expected here", extra);
    if (kind === "__parent" && isInView) fail('Cannot use "parent" outside a part');
    if (kind.startsWith("__print") && !this.#isAsync) this.#spareGuards(call.arguments[0]);
    if (kind !== "__extends") return;
    if (this.#layout || isNested || !isInView) {
      fail(
        'Cannot use "extends" twice, or inside a block. To choose, write ' +
          'extends(condition ? "One" : "Other"); null extends nothing',
      );
    }
    this.#layout = call;
    const local = this.#analysis.topLevelLocals.find(({ start }) =>
      start > call.start && start < call.end
    );
    if (local) fail('Cannot use a local variable in "extends", which runs before all else', local);
  }

  /** Drops needless promise checks: escapers check too, and a promise's `.name` is undefined. */
  #spareGuards(value: Js.AnyNode | undefined): void {
    if (!value) return;
    const { usedValues, operands } = this.#analysis;
    usedValues.delete(value);
    if (value.type !== "MemberExpression" || value.object.type !== "Identifier") return;
    if (!operands.delete(value.object)) return;
    const guard = () => this.#resolve(this.#printer.print(value.object), false);
    this.#printer.wrap(value, (code) => `(${code} ?? void ${guard()})`);
  }

  #assertAllFollowed(calls: Js.CallExpression[]): void {
    const sites = [...this.units.values()].flatMap(({ flow }) => [...flow.sites.values()]);
    const followed = new Set(sites.map(({ call }) => call));
    const stray = calls.find((call) => !followed.has(call));
    if (!stray) return;
    throw new Fault(
      'Cannot print from inside a function or a "try", where the context is unknown: let the ' +
        "directive use a branch or a loop",
      stray.start,
    );
  }

  #addRules({ flow, otherFlows }: Unit): void {
    for (const [index, [node, site]] of [...flow.sites].entries()) {
      if (otherFlows.size > 0) this.#kept.set(site, index);
      this.#sites.set(node, site);
      this.#printer.replace(node, () => this.#printAll([node]));
    }
    for (const block of flow.blocks) {
      this.#printer.replace(block, () => this.#printAll(block.body));
    }
    for (const node of flow.expressions) {
      const isWalk = node.type === "CallExpression" && node.callee.type === "Identifier" &&
        /^__(?:values|entries)$/.test(node.callee.name);
      if (isWalk) this.#addWalk(node);
      const blamed = isWalk ? node.arguments[0] ?? node : node;
      this.#printer.wrap(node, (code) => `(__at = ${this.#offsetOf(blamed)}, ${code})`);
    }
    // An iterator may throw between rounds, where the last tag is not to blame.
    const blame = (loop: Js.AnyNode) => `__at = ${this.#offsetOf(loop)};`;
    for (const [jump, loop] of flow.continues) {
      this.#printer.wrap(jump, (code) => `{ ${blame(loop)} ${code} }`);
    }
    for (const loop of flow.loops) {
      this.#printer.wrap(loop.body, (code) => `{ ${code}\n${blame(loop)} }`);
      const isForeach = loop.right.type === "Identifier" && loop.right.name === "__items";
      if (isForeach && this.#isAsync) {
        this.#printer.wrap(loop, (code) => `for await${code.slice(3)}`);
      }
    }
  }

  #addWalk({ callee, arguments: [subject] }: Js.CallExpression): void {
    this.#use((callee as Js.Identifier).name.slice(2) as Helper);
    if (subject && this.#isAsync) this.#printer.wrap(subject, (code) => `(${code}), true`);
  }

  /** Joins neighbouring texts and values in one sum, which is faster than one `+=` each. */
  #printAll(statements: readonly Js.AnyNode[]): string {
    const lines: string[] = [];
    let terms: string[] = [];
    const flush = () => {
      if (terms.length > 0) lines.push(`__o += ${terms.join(" + ")};`);
      terms = [];
    };
    const push = (statement: string) => (flush(), lines.push(statement));
    for (const node of statements) {
      const site = this.#sites.get(node);
      if (!site) push(`${this.#printer.print(node)};`);
      else if (site.kind === "__part") push(this.#printPart(this.units.get(node)!, site));
      else if (site.kind === "__text") {
        const text = this.#program.texts[textIndex(site)];
        const { release } = site;
        if (this.#kept.has(site)) push(`${this.#keep(site, JSON.stringify(text))};`);
        if (release?.index) terms.push(JSON.stringify(text.slice(0, release.index)));
        if (release) push(this.#printRelease(release));
        terms.push(JSON.stringify(text.slice(release?.index)));
      } else if (site.escaping || site.kind === "__printRaw") {
        if (site.escaping?.holds) push('if (__held === null) __held = __o, __o = "";');
        terms.push(this.#printValue(site));
      }
      if (terms.length >= MAX_TERMS) flush();
    }
    flush();
    return `{\n${lines.join("\n")}\n}`;
  }

  #printValue(site: Site): string {
    const { kind, call, escaping } = site;
    const isTag = kind.startsWith("__print");
    // A fragment that fits its place needs no escaping for it, only for what surrounds that.
    const fitsAsItIs = !isTag && escaping!.place !== "inert" && escaping!.place !== "url";
    const escapers = (escaping?.escapers ?? ["toText" as const]).slice(fitsAsItIs ? 1 : 0);
    const written = /flags$/i.test(escapers[0]) ? writtenAttributes(call.arguments[0]) : [];
    const input = isTag
      ? this.#keep(site, this.#argument(call, 0))
      : this.#await(this.#printFragment(site), call);
    const value = escapers.reduce(
      (code, escaper) => `${this.#use(escaper)}(${code})`,
      [input, ...written.map((text) => JSON.stringify(text))].join(", "),
    );
    return `(__at = ${this.#offsetOf(isTag ? call.arguments[0] ?? call : call)}, ${value})`;
  }

  #keep(site: Site, code: string): string {
    return this.#kept.has(site) ? `__r.keep(__self, ${this.#kept.get(site)}, ${code})` : code;
  }

  #printRelease({ urlStart, isUnquoted, isWholeValue }: Release): string {
    let value = "__o";
    if (urlStart !== undefined) value = `${this.#use("checkUrl")}(${value}, "${urlStart}")`;
    if (isUnquoted) value = `${this.#use("unquoted")}(${value}, ${isWholeValue})`;
    return `if (__held !== null) __o = __held + ${value}, __held = null;`;
  }

  #printFragment({ kind, call, escaping }: Site): string {
    const place = `"${escaping!.place}"`;
    const [name, vars] = call.arguments;
    if (kind === "__parent") return `__r.parent(__self, ${place})`;
    if (kind === "__show") {
      return `__r.show(${name ? this.#argument(call, 0) : "__name"}, ${place})`;
    }
    let link = `__r.link(${this.#argument(call, 0)}, ${place}, __d)`;
    if (name?.type === "Literal") {
      const cache = `__link${this.#links.length}`;
      this.#links.push(cache);
      link = `(${cache} ??= ${link})`;
    }
    const given = vars?.type === "ObjectExpression"
      ? this.#argument(call, 1)
      : `__r.given(${vars ? this.#argument(call, 1) : ""})`;
    return `${link}(__r, ${given}, __d + 1)`;
  }

  #printPart(part: Unit, { call, isNested }: Site): string {
    const constant = `__part${this.#constants.length}`;
    const escapers = [...part.otherFlows].map(([place, { sites }]) => {
      const names = [...sites.values()].map(({ escaping }) => escaping?.escapers[0] ?? "toText");
      return `${place}: [${names.map((name) => this.#use(name))}]`;
    });
    const flags = `waits: ${this.#waits(part)}, isNested: ${isNested}, escapers: { ${escapers} }`;
    this.#constants.push(`const ${constant} = { ${this.#describe(part)}, ${flags} };\n`);
    const body = this.#printFunction("__self", this.#printAll(part.statements));
    const define = this.#await(`__r.part(${constant}, __name, ${body})`, call);
    // The part's body adds the position to its own errors.
    return `__at = ${this.#offsetOf(call)}, __name = ${
      this.#argument(call, 0)
    }, __at = -1, ${define};`;
  }

  #waits({ flow }: Unit): boolean {
    return flow.sites.values().some(({ kind }) => kind === "__show" || kind === "__parent");
  }

  #printLayout(call: Js.CallExpression, refusal: string | false | undefined): string {
    const offset = this.#offsetOf(call);
    const body = refusal || `__at = ${offset}; __o = ${this.#argument(call, 0)};`;
    return `layoutOffset: ${offset},\nlayout: ${this.#printFunction("__r, __v", body)}`;
  }

  #printFunction(parameters: string, body: string): string {
    return `${this.#isAsync ? "async " : ""}(${parameters}) => {\n` +
      `let __o = "", __at = 0, __held = null, __name, __t;\ntry {\n${body}\n} catch (__error) {\n` +
      "throw __locate(__error, __source, __at);\n}\nreturn __o;\n}";
  }

  #describe({ fits }: Unit): string {
    return `source: __source, format: "${this.#format}", fits: ${JSON.stringify(fits)}`;
  }

  #argument(call: Js.CallExpression, index: number): string {
    const node = call.arguments[index];
    if (!node) return "undefined";
    const code = this.#printer.print(node);
    return node.type === "SequenceExpression" ? `(${code})` : code;
  }

  /** Awaiting only what is a promise spares each other value a trip through the task queue. */
  #settle(code: string, canAwait: boolean): string {
    if (!this.#isAsync || !canAwait) return `${this.#use("settled")}((${code}))`;
    return `(${this.#use("isPromise")}(__t = (${code})) ? await __t : __t)`;
  }

  /** As `#settle`, for true promises only: an object that has a `then` may have other uses. */
  #resolve(code: string, canAwait: boolean): string {
    if (!this.#isAsync || !canAwait) return `(${this.#use("resolved")}((${code})))`;
    return `((__t = (${code})) instanceof Promise ? await __t : __t)`;
  }

  #await(code: string, call: Js.CallExpression): string {
    return this.#isAsync ? this.#settle(code, this.#analysis.outputs.get(call)!) : code;
  }

  #use(helper: Helper): string {
    this.#helpers.add(helper);
    return `__${helper}`;
  }

  #offsetOf(node: Js.AnyNode): number {
    return this.#program.offsetOf(node.start);
  }
}
