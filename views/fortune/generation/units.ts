import { HtmlScanner } from "../../contexts/html_scanner.ts";
import { Fault } from "../../source.ts";
import type { Js } from "../program/deps.ts";
import type { ScopeAnalysis } from "../program/scope_analysis.ts";
import { checkNeighbours } from "./check_neighbours.ts";
import { type Fit, fitOf, type Surroundings } from "./fits.ts";
import { Flow, type Site } from "./flow.ts";
import { descendantsOf } from "./literals.ts";

/** A view, or the body of a `part`, a `push` or a `component` in it. Each becomes one function. */
export interface Unit extends Fit {
  /** The call that opens it, such as `__part`; or `view`. */
  readonly kind: string;
  readonly outer?: Unit;
  readonly flow: Flow;
  readonly statements: readonly Js.AnyNode[];
}

const MOST_ARGUMENTS: Record<string, number> = { __include: 2, __component: 2, __pushOnce: 2 };
const STACK_PLACES = /^(?:html|xml|text|script|json|style)$/;

/** Splits a program into units, follows the paths through each, and refuses misplaced directives. */
export class Units {
  /** Each unit by its directive, and the view itself by the tree. */
  readonly all = new Map<Js.AnyNode, Unit>();
  readonly view: Unit;
  /** The view's `extends`. */
  layout?: Js.CallExpression;
  readonly #analysis: ScopeAnalysis;
  readonly #surroundings: Surroundings;
  readonly #hasPartCalls: Js.AnyNode[];

  constructor(tree: Js.Program, analysis: ScopeAnalysis, surroundings: Surroundings) {
    this.#analysis = analysis;
    this.#surroundings = surroundings;
    this.#hasPartCalls = analysis.freeNames
      .filter(({ name, use }) => name === "hasPart" && use === "call").map(({ node }) => node);
    this.view = this.#add(tree, "view", tree.body);
    this.#assertAllFollowed();
  }

  /** Whether a part reads other parts, and so must wait until it is shown. */
  waits(unit: Unit): boolean {
    return this.#asksForParts(unit) ||
      this.#sitesRunBy(unit).some(({ kind }) => kind === "__show" || kind === "__parent");
  }

  /** As `waits`, but a part that is defined and shown on the spot needs nothing from outside. */
  needsLayout(unit: Unit): boolean {
    return this.#asksForParts(unit) ||
      this.#sitesIn(unit).some(({ kind, call }) =>
        kind === "__parent" || kind === "__stack" ||
        (kind === "__show" && call.arguments.length > 0)
      );
  }

  /** Whether running a part does more than give its output. */
  hasEffects({ flow }: Unit): boolean {
    const changes = (node: Js.AnyNode) =>
      node.type === "UnaryExpression" ? node.operator === "void" : /^(?:Assi|Upd)/.test(node.type);
    return flow.sites.values().some(({ kind }) => kind === "__part") ||
      flow.expressions.values().some((node) => descendantsOf(node).some(changes));
  }

  #asksForParts({ statements }: Unit): boolean {
    const [start, end] = [statements[0]?.start, statements.at(-1)?.end];
    return this.#hasPartCalls.some((call) => call.start >= start && call.end <= end!);
  }

  /** A unit's sites, with those of every unit inside it. */
  #sitesIn(unit: Unit): Site[] {
    return [...unit.flow.sites].flatMap(([node, site]) =>
      this.all.has(node) ? [site, ...this.#sitesIn(this.all.get(node)!)] : [site]
    );
  }

  /** A unit's sites, with those of its pushes and components. An inner part decides for itself. */
  #sitesRunBy(unit: Unit): Site[] {
    return [...unit.flow.sites].flatMap(([node, site]) =>
      this.all.has(node) && site.kind !== "__part" ? this.#sitesIn(this.all.get(node)!) : [site]
    );
  }

  #add(node: Js.AnyNode, kind: string, statements: readonly Js.AnyNode[], outer?: Unit): Unit {
    const { texts, format, kinds } = this.#surroundings;
    const flow = new Flow(statements, texts, [new HtmlScanner(format, kinds)]);
    if (flow.end.some(({ hold }) => hold)) {
      throw new Fault("Cannot end here, inside an attribute: close it", statements.at(-1)!.start);
    }
    checkNeighbours(flow, statements, texts);
    const fit = fitOf(flow, statements, this.#surroundings, outer !== undefined);
    const unit = { kind, outer, flow, statements, ...fit };
    this.all.set(node, unit);
    for (const [statement, site] of flow.sites) {
      this.#check(site, unit);
      if (statement.type === "IfStatement") {
        this.#add(statement, site.kind, (statement.consequent as Js.BlockStatement).body, unit);
      }
    }
    return unit;
  }

  #check({ kind, call, isNested, escaping }: Site, unit: Unit): void {
    const fail = (reason: string, node: Js.AnyNode = call) => {
      throw new Fault(reason, node.start);
    };
    const extra = call.arguments[MOST_ARGUMENTS[kind] ?? 1] ??
      call.arguments.find(({ type }) => type === "SpreadElement");
    if (extra) fail("Cannot use this expression: one fewer is expected here", extra);
    if (kind === "__parent" && !isInPart(unit)) fail('Cannot use "parent" outside a part');
    const isEscaped = escaping?.attribute !== undefined || !STACK_PLACES.test(`${escaping?.place}`);
    if (kind === "__stack" && escaping && isEscaped) {
      fail(
        `Cannot show a stack ${escaping.where}: put it between elements, or in a script or a style`,
      );
    }
    if (kind !== "__extends") return;
    if (this.layout || isNested || unit.outer) {
      fail(
        'Cannot use "extends" twice, or inside a block. To choose, write ' +
          'extends(condition ? "One" : "Other"); null extends nothing',
      );
    }
    this.layout = call;
    const local = this.#analysis.topLevelLocals.find(({ start }) =>
      start > call.start && start < call.end
    );
    if (local) fail('Cannot use a local variable in "extends", which runs before all else', local);
  }

  #assertAllFollowed(): void {
    const followed = new Set(this.#sitesIn(this.view).map(({ call }) => call));
    const stray = this.#analysis.outputs.keys().find((call) => !followed.has(call));
    if (!stray) return;
    throw new Fault(
      'Cannot print from inside a function or a "try", where the context is unknown: let the ' +
        "directive use a branch or a loop",
      stray.start,
    );
  }
}

function isInPart(unit: Unit | undefined): boolean {
  return unit !== undefined && (unit.kind === "__part" || isInPart(unit.outer));
}
