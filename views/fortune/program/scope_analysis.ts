import type { Js } from "./deps.ts";
import { bareName, isPhpName, makeOptional, rewriteCompact, rewriteIsset, rootOf } from "./php.ts";
import { childrenOf, type Printer } from "./printer.ts";

/** How a name is used. One that is only tested may be missing. */
export type Use = "read" | "test" | "call" | "write";

/** A name that no local variable answers to. */
export interface FreeName {
  readonly node: Js.AnyNode;
  readonly name: string;
  readonly use: Use;
  readonly scope: Scope;
}

export interface Scope {
  readonly names: Set<string>;
  readonly outer?: Scope;
  readonly isFunction: boolean;
}

interface Surroundings {
  readonly scope: Scope;
  /** Within a condition, where any name may be missing. */
  readonly isTest?: boolean;
  /** Within a function of the view's own, where the generator cannot add an `await`. */
  readonly isInFunction?: boolean;
  /** Where the view handles promises itself. */
  readonly keepsPromises?: boolean;
}

const OUTPUT =
  /^__(?:text|print|printRaw|include|show|parent|extends|part|component|push|pushOnce|stack)$/;
/** The calls that a `foreach` makes. */
export const LOOP_HELPER = /^__(?:values|entries|positions)$/;
const NEVER_A_PROMISE =
  /^(?:Literal|(?:Binary|Unary|Update|Object|Array|Await)Expression|TemplateLiteral)$/;
const MAY_BE_OPERAND = /^(?:Identifier|(?:Member|Call|Chain|Conditional|Logical)Expression)$/;

/** The name of the output call that a node is, if it is one. */
export function outputName(node: Js.AnyNode): string | undefined {
  if (node.type !== "CallExpression" || node.callee.type !== "Identifier") return undefined;
  return OUTPUT.test(node.callee.name) ? node.callee.name : undefined;
}

/** Finds what each name in a program refers to, and where a promise must not pass unnoticed. */
export class ScopeAnalysis {
  readonly freeNames: FreeName[] = [];
  /** Expressions whose values are used, each with whether an `await` may be added there. */
  readonly usedValues = new Map<Js.AnyNode, boolean>();
  /** The same for arguments, and for objects whose property is read. */
  readonly operands = new Map<Js.AnyNode, boolean>();
  /** The objects whose `join` is called. */
  readonly joinedLists: Js.AnyNode[] = [];
  /** The calls that stand for output, each with whether an `await` may be added there. */
  readonly outputs = new Map<Js.CallExpression, boolean>();
  /** The uses of locals outside all blocks. */
  readonly topLevelLocals: Js.AnyNode[] = [];
  /** The view's first own `await`. */
  firstAwait?: Js.AnyNode;
  readonly #references: FreeName[] = [];
  readonly #printer: Printer;

  /** Gives the printer its rules for PHP's spellings on the way. */
  constructor(tree: Js.Program, printer: Printer) {
    this.#printer = printer;
    this.#visit(tree, { scope: { names: new Set(), isFunction: true } });
    // Only now are all declarations known, the hoisted ones too.
    for (const reference of this.#references) {
      const { node, name, scope } = reference;
      const local = [name, bareName(name)].find((spelling) => declares(scope, spelling));
      if (local === undefined) this.freeNames.push(reference);
      else printer.replace(node, () => local);
      if (local !== undefined && !scope.outer) this.topLevelLocals.push(node);
    }
  }

  #visit(node: Js.AnyNode | null | undefined, at: Surroundings): void {
    if (!node) return;
    switch (node.type) {
      case "Identifier":
        return this.#refer(node, node.name, at.isTest ? "test" : "read", at);
      case "MemberExpression":
        return this.#visitMember(node, at);
      case "CallExpression":
        return this.#visitCall(node, at);
      case "Property":
      case "PropertyDefinition":
      case "MethodDefinition":
        this.#visitKey(node, at);
        return this.#visit(node.value, node.type === "Property" ? at : inFunction(at));
      case "ArrowFunctionExpression":
      case "FunctionExpression":
      case "FunctionDeclaration":
      case "ClassExpression":
      case "ClassDeclaration":
        return this.#visitDefinition(node, at);
      case "VariableDeclaration":
        for (const { id, init } of node.declarations) {
          this.#visitTarget(id, at, node.kind === "var" ? functionScope(at.scope) : at.scope);
          this.#visit(init, at);
        }
        return;
      case "AssignmentExpression":
        this.#visitTarget(node.left, at);
        if (node.operator === "=") return this.#visit(node.right, at);
        return this.#visitUsed(node.right, at);
      case "UpdateExpression":
        return this.#visitTarget(node.argument, at);
      case "LogicalExpression":
        return this.#visitLogical(node, at);
      case "UnaryExpression":
        if (node.operator === "void" || node.operator === "delete") break;
        if (node.operator !== "!" && node.operator !== "typeof") {
          return this.#visitUsed(node.argument, at);
        }
        return this.#visitTest(node.argument, at);
      case "BinaryExpression":
      case "TemplateLiteral":
        for (const child of childrenOf(node)) this.#visitUsed(child, at);
        return;
      case "AwaitExpression":
        if (!at.isInFunction) this.firstAwait ??= node;
        return this.#visit(node.argument, { ...at, keepsPromises: true });
      case "CatchClause":
        at = inBlock(at);
        if (node.param) this.#visitTarget(node.param, at, at.scope);
        return this.#visit(node.body, at);
      case "ForOfStatement":
      case "ForInStatement":
        return this.#visitLoopOver(node, inBlock(at));
      case "LabeledStatement":
        return this.#visit(node.body, at);
      case "BreakStatement":
      case "ContinueStatement":
      case "MetaProperty":
        return;
      case "BlockStatement":
      case "ForStatement":
      case "SwitchStatement":
        at = inBlock(at);
    }
    const test = "test" in node && node.type !== "SwitchCase" ? node.test : undefined;
    for (const child of childrenOf(node)) {
      if (child === test) this.#visitTest(child, at);
      else this.#visit(child, at);
    }
  }

  #refer(node: Js.AnyNode, name: string, use: Use, { scope }: Surroundings): void {
    if (name !== "undefined") this.#references.push({ node, name, use, scope });
  }

  #noteUse(node: Js.AnyNode, at: Surroundings): void {
    const isGenerated = outputName(node) || (node.type === "Identifier" && /^__/.test(node.name));
    if (!isGenerated && !NEVER_A_PROMISE.test(node.type)) {
      this.usedValues.set(node, !at.isInFunction);
    }
  }

  #noteOperand(node: Js.AnyNode, at: Surroundings): void {
    if (MAY_BE_OPERAND.test(node.type) && !hasOptionalLink(node)) {
      this.operands.set(node, !at.isInFunction);
    }
  }

  #visitUsed(node: Js.AnyNode, at: Surroundings): void {
    this.#noteUse(node, at);
    this.#visit(node, at);
  }

  #visitTest(node: Js.AnyNode, at: Surroundings): void {
    this.#visitUsed(node, { ...at, isTest: true });
  }

  /** In `a ?? b`, `a` may be missing; in `f(a) ?? b` it may not. */
  #visitLogical({ left, right, operator }: Js.LogicalExpression, at: Surroundings): void {
    const root = rootOf(left);
    if (operator === "??" && root.type === "Identifier" && isPhpName(root.name)) {
      makeOptional(left, this.#printer);
      this.#noteUse(left, at);
      this.#visitOptionalChain(left, at);
    } else if (left.type === "Identifier" || left.type === "LogicalExpression") {
      this.#visitTest(left, at);
    } else this.#visitUsed(left, at);
    this.#visit(right, at);
  }

  #visitOptionalChain(node: Js.AnyNode, at: Surroundings): void {
    if (node.type === "ChainExpression") return this.#visitOptionalChain(node.expression, at);
    if (node.type !== "MemberExpression") return this.#visit(node, { ...at, isTest: true });
    this.#noteOperand(node.object, at);
    this.#visitOptionalChain(node.object, at);
    if (node.computed) this.#visit(node.property, at);
  }

  #visitMember(
    { object, property, computed, optional }: Js.MemberExpression,
    at: Surroundings,
  ): void {
    const key = property.type === "Identifier" && !computed ? property.name : "";
    const isChained = /^(?:then|catch|finally)$/.test(key);
    if (!isChained) this.#noteOperand(object, at);
    if (key === "join" && object.type !== "Super" && !hasOptionalLink(object)) {
      this.joinedLists.push(object);
    }
    if (object.type === "Identifier") {
      this.#refer(object, object.name, optional ? "test" : "read", at);
    } else this.#visit(object, isChained ? { ...at, keepsPromises: true } : at);
    if (computed) this.#visit(property, at);
  }

  #visitCall(call: Js.CallExpression, at: Surroundings): void {
    const { callee, arguments: args, optional } = call;
    const name = callee.type === "Identifier" ? callee.name : undefined;
    if (name === "isset") {
      rewriteIsset(call, this.#printer);
      return args.forEach((argument) => this.#visitOptionalChain(argument, at));
    }
    if (name === "compact") {
      const names = rewriteCompact(call, this.#printer);
      return names.forEach((node) => this.#refer(node, `$${node.value}`, "read", at));
    }
    if (name === undefined) this.#visit(callee, at);
    else if (outputName(call) || LOOP_HELPER.test(name)) {
      if (outputName(call)) this.outputs.set(call, !at.isInFunction);
      return args.forEach((argument) => this.#visitUsed(argument, { ...at, isTest: false }));
    } else {
      this.#refer(callee, name, optional ? "test" : "call", at);
      // A view function's promise is awaited for the view.
      if (!at.isInFunction && !at.keepsPromises && !optional) this.#noteUse(call, at);
    }
    const root = rootOf(callee);
    const takesPromises = at.keepsPromises ||
      (root.type === "Identifier" && root.name === "Promise");
    for (const argument of args) {
      if (!takesPromises) this.#noteOperand(argument, at);
      this.#visit(argument, at);
    }
  }

  #visitKey(
    node: Js.Property | Js.AssignmentProperty | Js.PropertyDefinition | Js.MethodDefinition,
    at: Surroundings,
  ): void {
    if (node.computed) this.#visit(node.key, at);
    else if (node.type === "Property" && node.shorthand) {
      this.#printer.wrap(
        node,
        (value) => `${bareName((node.key as Js.Identifier).name)}: ${value}`,
      );
    }
  }

  #visitDefinition(node: Js.Function & Js.AnyNode | Js.Class & Js.AnyNode, at: Surroundings): void {
    const inner = inFunction(at);
    if (node.id) (node.type.endsWith("Declaration") ? at : inner).scope.names.add(node.id.name);
    if ("params" in node) {
      for (const param of node.params) this.#visitTarget(param, inner, inner.scope);
    } else this.#visit(node.superClass, at);
    this.#visit(node.body, inner);
  }

  #visitLoopOver(node: Js.ForOfStatement | Js.ForInStatement, at: Surroundings): void {
    if (node.type === "ForOfStatement" && node.await && !at.isInFunction) this.firstAwait ??= node;
    if (node.left.type === "VariableDeclaration") this.#visit(node.left, at);
    else this.#visitTarget(node.left, at);
    this.#visitUsed(node.right, at);
    this.#visit(node.body, at);
  }

  /** Visits what is declared in a scope or, without one, assigned to. */
  #visitTarget(node: Js.AnyNode, at: Surroundings, scope?: Scope): void {
    if (node.type === "Identifier") {
      if (scope) scope.names.add(node.name);
      else this.#refer(node, node.name, "write", at);
    } else if (node.type === "MemberExpression") this.#visit(node, at);
    else if (node.type === "AssignmentPattern") {
      this.#visitTarget(node.left, at, scope);
      this.#visit(node.right, { ...at, keepsPromises: true });
    } else if (node.type === "Property") {
      this.#visitKey(node, at);
      this.#visitTarget(node.value, at, scope);
    } else for (const child of childrenOf(node)) this.#visitTarget(child, at, scope);
  }
}

/** Code around such a piece of a chain would keep `?.` from skipping the rest. */
function hasOptionalLink(node: Js.AnyNode): boolean {
  if (node.type === "MemberExpression") return node.optional || hasOptionalLink(node.object);
  return node.type === "CallExpression" && (node.optional || hasOptionalLink(node.callee));
}

function declares(scope: Scope | undefined, name: string): boolean {
  while (scope && !scope.names.has(name)) scope = scope.outer;
  return scope !== undefined;
}

function functionScope(scope: Scope): Scope {
  return scope.isFunction ? scope : functionScope(scope.outer!);
}

function inBlock(at: Surroundings): Surroundings {
  return { ...at, scope: { names: new Set(), outer: at.scope, isFunction: false } };
}

function inFunction({ scope }: Surroundings): Surroundings {
  return { scope: { names: new Set(), outer: scope, isFunction: true }, isInFunction: true };
}
