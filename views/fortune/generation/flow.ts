import {
  afterOutput,
  afterText,
  commonRelease,
  type Contexts,
  join,
  stricter,
} from "../../contexts/contexts.ts";
import type { Release } from "../../contexts/marks.ts";
import type { Escaping } from "../../contexts/scanner.ts";
import { Fault } from "../../source.ts";
import type { Js } from "../program/deps.ts";
import { outcomesOf } from "./literals.ts";
import { outputName } from "../program/scope_analysis.ts";

/** A statement that prints, and what the contexts around it ask for. */
export interface Site {
  readonly kind: string;
  readonly call: Js.CallExpression;
  /** Whether it stands in a branch or a loop. */
  readonly isNested: boolean;
  /** Missing for a text, an unsanitized tag, and code that nothing reaches. */
  escaping?: Escaping;
  release?: Release;
  /** For a text that ends an HTML tag: the index of the `>`, by the text that opened the tag. */
  tagEnds?: Map<number, number>;
  /** Whether a text ends in `<textarea>` or `<pre>`. */
  opensPreformatted?: boolean;
}

/** Where `break` and `continue` lead. */
interface Target {
  readonly node: Js.AnyNode;
  readonly labels: readonly string[];
  readonly isLoop: boolean;
  entry?: Contexts;
  breaks: Contexts;
  continues: Contexts;
  exit: Contexts;
}

const FRAGMENTS = new Set(["__include", "__show", "__parent", "__component", "__stack"]);

export function isFragment({ kind }: Site): boolean {
  return FRAGMENTS.has(kind);
}

/**
 * Follows every path through a view or a part, and decides each tag's escaping. It reads the
 * directives' JavaScript, so an app's own branches and loops count as the built-in ones do.
 */
export class Flow {
  readonly sites = new Map<Js.AnyNode, Site>();
  /** The expressions that statements evaluate, apart from those of the sites. */
  readonly expressions = new Set<Js.AnyNode>();
  readonly blocks = new Set<Js.BlockStatement>();
  /** Each `continue`, with its loop. */
  readonly continues = new Map<Js.AnyNode, Js.AnyNode>();
  readonly loops = new Set<Js.ForOfStatement>();
  /** The HTML tags that a value edits: the index of each one's `<`, by the text that holds it. */
  readonly heldTags = new Map<number, number>();
  /** Whether a value may touch a host, so that the code must follow each URL as it prints. */
  guardsHost = false;
  readonly end: Contexts;
  readonly #texts: readonly string[];
  readonly #targets = new Map<Js.AnyNode, Target>();
  readonly #open: Target[] = [];
  #depth = 0;

  constructor(statements: readonly Js.AnyNode[], texts: readonly string[], start: Contexts) {
    this.#texts = texts;
    const end = this.#followAll(statements, start);
    this.end = at(statements.at(-1), () => join(end));
  }

  #followAll(statements: readonly Js.AnyNode[], contexts: Contexts): Contexts {
    return statements.reduce((before, statement) => this.#follow(statement, before), contexts);
  }

  #follow(node: Js.AnyNode, contexts: Contexts, labels: string[] = []): Contexts {
    return at(node, () => {
      if (node.type === "ExpressionStatement") return this.#followExpression(node, contexts);
      if (node.type === "IfStatement" && outputName(node.test)) {
        const site = this.#siteOf(node, node.test as Js.CallExpression);
        return isFragment(site) ? this.#followOutput(site, contexts) : contexts;
      }
      this.#depth++;
      const after = this.#followStatement(node, contexts, labels);
      this.#depth--;
      return after;
    });
  }

  #followStatement(node: Js.AnyNode, contexts: Contexts, labels: string[]): Contexts {
    switch (node.type) {
      case "BlockStatement":
        this.blocks.add(node);
        return this.#followAll(node.body, contexts);
      case "VariableDeclaration":
        this.#evaluates(...node.declarations.map(({ init }) => init));
        return contexts;
      case "IfStatement": {
        this.#evaluates(node.test);
        const taken = this.#follow(node.consequent, contexts);
        return join(taken, node.alternate ? this.#follow(node.alternate, contexts) : contexts);
      }
      case "ForStatement":
        if (node.init?.type === "VariableDeclaration") this.#follow(node.init, contexts);
        else this.#evaluates(node.init);
        this.#evaluates(node.test, node.update);
        return this.#followLoop(node, node.body, contexts, labels);
      case "ForOfStatement":
      case "ForInStatement":
        if (node.type === "ForOfStatement") this.loops.add(node);
        this.#evaluates(node.right);
        return this.#followLoop(node, node.body, contexts, labels);
      case "WhileStatement":
      case "DoWhileStatement":
        this.#evaluates(node.test);
        return this.#followLoop(node, node.body, contexts, labels);
      case "SwitchStatement":
        this.#evaluates(node.discriminant);
        return this.#within(node, labels, false, (target) => {
          const last = node.cases.reduce<Contexts>(
            (fallen, { consequent }) => this.#followAll(consequent, join(contexts, fallen)),
            [],
          );
          return join(contexts, last, target.breaks);
        });
      case "LabeledStatement":
        return this.#follow(node.body, contexts, [...labels, node.label.name]);
      case "BreakStatement":
      case "ContinueStatement":
        return this.#jump(node, contexts);
      case "ThrowStatement":
        this.#evaluates(node.argument);
        return [];
      default:
        return contexts;
    }
  }

  #evaluates(...nodes: (Js.AnyNode | null | undefined)[]): void {
    for (const node of nodes) if (node && node.type !== "Literal") this.expressions.add(node);
  }

  #within(
    node: Js.AnyNode,
    labels: string[],
    isLoop: boolean,
    follow: (target: Target) => Contexts,
  ): Contexts {
    const target = this.#targets.getOrInsert(node, {
      node,
      labels,
      isLoop,
      breaks: [],
      continues: [],
      exit: [],
    });
    this.#open.push(target);
    target.exit = follow(target);
    this.#open.pop();
    return target.exit;
  }

  /** Repeats the body until it adds no context. What is known is kept, so nesting stays linear. */
  #followLoop(node: Js.AnyNode, body: Js.AnyNode, contexts: Contexts, labels: string[]): Contexts {
    return this.#within(node, labels, true, (target) => {
      let entry = join(target.entry ?? [], contexts);
      while (entry.length !== target.entry?.length) {
        target.entry = entry;
        entry = join(entry, this.#follow(body, entry), target.continues);
      }
      return join(entry, target.breaks);
    });
  }

  #jump(node: Js.BreakStatement | Js.ContinueStatement, contexts: Contexts): Contexts {
    const { type, label } = node;
    const isBreak = type === "BreakStatement";
    const target = this.#open.findLast(({ labels, isLoop }) =>
      label ? labels.includes(label.name) : isLoop || isBreak
    );
    if (!target) {
      throw new Fault(
        `Cannot ${isBreak ? "break" : "continue"} here: the loop is outside this part`,
      );
    }
    if (isBreak) target.breaks = join(target.breaks, contexts);
    else {
      target.continues = join(target.continues, contexts);
      this.continues.set(node, target.node);
    }
    return [];
  }

  #siteOf(node: Js.AnyNode, call: Js.CallExpression): Site {
    return this.sites.getOrInsert(node, {
      kind: outputName(call)!,
      call,
      isNested: this.#depth > 0,
    });
  }

  #followExpression(node: Js.ExpressionStatement, contexts: Contexts): Contexts {
    const call = node.expression as Js.CallExpression;
    if (!outputName(call)) {
      this.#evaluates(call);
      // A directive may loop with a callback, as in `items.forEach((item) => {`.
      const last = call.arguments?.at(-1);
      const isCallback = last?.type === "ArrowFunctionExpression" && !last.async;
      return isCallback ? this.#followLoop(node, last.body, contexts, []) : contexts;
    }
    const site = this.#siteOf(node, call);
    if (site.kind === "__extends") return contexts;
    if (site.kind === "__printRaw") return afterOutput(contexts);
    if (site.kind === "__text") return this.#followText(site, contexts);
    return this.#followOutput(site, contexts);
  }

  #followText(site: Site, contexts: Contexts): Contexts {
    const id = textIndex(site);
    const after = afterText(contexts, this.#texts[id], id, ({ release, tagEnd }, { tagStart }) => {
      if (release) site.release = commonRelease(site.release, release);
      if (tagEnd !== undefined) (site.tagEnds ??= new Map()).set(tagStart!.text, tagEnd);
    });
    site.opensPreformatted ||= after.some(({ dropsLineEnd }) => dropsLineEnd);
    return after;
  }

  #followOutput(site: Site, contexts: Contexts): Contexts {
    for (const context of contexts) site.escaping = stricter(site.escaping, context.escaping());
    const { escaping, call } = site;
    if (escaping?.guardsHost) this.guardsHost = true;
    if (isFragment(site) && escaping && !escaping.place) {
      throw new Fault(
        `Cannot show a part or an include ${escaping.where}, since it was not escaped for ` +
          "that: print a value with {{ }} instead",
      );
    }
    if (
      escaping?.editsTag && (escaping.place === "inert" || mayBeObject(call.arguments[0], site))
    ) {
      for (const { tagStart } of contexts) {
        if (tagStart) this.heldTags.set(tagStart.text, tagStart.index);
      }
    }
    return afterOutput(contexts, escaping, isFragment(site));
  }
}

function mayBeObject(value: Js.AnyNode | undefined, site: Site): boolean {
  return !isFragment(site) && outcomesOf(value).some(({ type }) => type !== "Literal");
}

export function textIndex({ call }: Site): number {
  return (call.arguments[0] as Js.Literal).value as number;
}

/** Gives a fault that has no position the node's. */
function at<T>(node: Js.AnyNode | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Fault) || error.offset !== undefined) throw error;
    throw new Fault(error.message, node?.start);
  }
}
