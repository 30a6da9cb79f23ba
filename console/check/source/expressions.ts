import { dirname } from "node:path";
import type { Entry, Expression, Literal } from "../facts.ts";
import { bodyOf, isReassigned, mayBeChanged, variableOf } from "./constants.ts";
import { ts } from "./deps.ts";
import { fromType, unknown } from "./from_type.ts";
import { placeholderList } from "./placeholder_list.ts";
import type { Resolver } from "./resolver.ts";
import { statedType } from "./stated_type.ts";
import { isConcatenation, spanOf, unwrap } from "./syntax.ts";

/** The exports of query_builders that SQL and its values are made with. */
const EXPORTS = ["sql", "identifier", "inserted", "escapeLike", "Expression", "ParamType"];

export function literal(value: Literal["value"], node: ts.Node): Literal {
  return { kind: "literal", value, span: spanOf(node) };
}

/** Whether an expression starts from the framework, so that its methods are safe to call. */
export function isOurs(expression: Expression): boolean {
  switch (expression.kind) {
    case "member":
      return isOurs(expression.target);
    case "call":
    case "new":
      return isOurs(expression.callee);
    case "choice":
      return expression.options.every(isOurs);
    default:
      return ["export", "factory", "template"].includes(expression.kind);
  }
}

/** Reads expressions as far as their text, their constants and their types tell. */
export class ExpressionReader {
  readonly #resolver: Resolver;
  readonly #known = new Map<ts.Node, Expression>();

  constructor(resolver: Resolver) {
    this.#resolver = resolver;
  }

  /** The same node always gives the same object. */
  read(given: ts.Expression): Expression {
    const node = unwrap(given);
    if (!this.#known.has(node)) {
      // Constants that refer to each other end here.
      this.#known.set(node, unknown("any"));
      this.#known.set(node, this.#fromText(node) ?? fromType(this.#resolver, node));
    }
    return this.#known.get(node)!;
  }

  /** Reads arguments or items, unless one spreads a list of unknown length. */
  readAll(nodes: readonly ts.Expression[]): Expression[] | undefined {
    const items: Expression[] = [];
    for (const node of nodes) {
      const item = this.read(ts.isSpreadElement(node) ? node.expression : node);
      if (!ts.isSpreadElement(node)) items.push(item);
      else if (item.kind === "list") items.push(...item.items);
      else return undefined;
    }
    return items;
  }

  #fromText(node: ts.Expression): Expression | undefined {
    if (ts.isStringLiteralLike(node)) return literal(node.text, node);
    if (ts.isNumericLiteral(node)) return literal(Number(node.text), node);
    if (ts.isPrefixUnaryExpression(node) && /^-[\d.]+$/.test(node.getText())) {
      return literal(Number(node.getText()), node);
    }
    if (node.kind === ts.SyntaxKind.NullKeyword) return literal(null, node);
    if (node.kind === ts.SyntaxKind.TrueKeyword) return literal(true, node);
    if (node.kind === ts.SyntaxKind.FalseKeyword) return literal(false, node);
    if (ts.isTemplateExpression(node)) {
      const rest = node.templateSpans.flatMap(({ expression, literal: text }) => [
        this.read(expression),
        literal(text.text, text),
      ]);
      return { kind: "concat", parts: [literal(node.head.text, node.head), ...rest] };
    }
    if (isConcatenation(node) && this.#resolver.typeOf(node).flags & ts.TypeFlags.StringLike) {
      return { kind: "concat", parts: [this.read(node.left), this.read(node.right)] };
    }
    if (ts.isConditionalExpression(node)) {
      const options = [this.read(node.whenTrue), this.read(node.whenFalse)];
      return { kind: "choice", condition: node.condition.getText(), options };
    }
    if (ts.isArrayLiteralExpression(node)) {
      const items = this.readAll(node.elements);
      return items && { kind: "list", items };
    }
    if (ts.isObjectLiteralExpression(node)) return this.#record(node);
    if (ts.isTaggedTemplateExpression(node)) return this.#template(node);
    if (ts.isCallExpression(node)) return placeholderList(this.#resolver, node) ?? this.#call(node);
    if (ts.isNewExpression(node)) return this.#call(node);
    if (ts.isPropertyAccessExpression(node)) return this.#member(node) ?? this.#named(node);
    if (ts.isIdentifier(node)) return this.#named(node);
  }

  #record(node: ts.ObjectLiteralExpression): Expression | undefined {
    const entries: Entry[] = [];
    for (const property of node.properties) {
      if (ts.isSpreadAssignment(property)) {
        const spread = this.read(property.expression);
        if (spread.kind !== "record") return undefined;
        entries.push(...spread.entries);
        continue;
      }
      const { name } = property;
      const key = ts.isComputedPropertyName(name)
        ? this.read(name.expression)
        : literal(name.text, name);
      if (key.kind !== "literal") return unknown("object");
      const value = ts.isPropertyAssignment(property)
        ? property.initializer
        : ts.isShorthandPropertyAssignment(property) && property.name;
      entries.push([key, value ? this.read(value) : unknown("any")]);
    }
    return { kind: "record", entries };
  }

  #template({ tag, template, typeArguments }: ts.TaggedTemplateExpression): Expression | undefined {
    const callee = this.read(tag);
    if (callee.kind !== "export" || callee.name !== "sql") return undefined;
    const spans = ts.isTemplateExpression(template) ? template.templateSpans : [];
    const head = ts.isTemplateExpression(template) ? template.head : template;
    return {
      kind: "template",
      strings: [head, ...spans.map((span) => span.literal)].map((text) => literal(text.text, text)),
      values: spans.map(({ expression }) => this.read(expression)),
      stated: typeArguments && statedType(this.#resolver, typeArguments[0]),
    };
  }

  #call(node: ts.CallExpression | ts.NewExpression): Expression | undefined {
    const access = unwrap(node.expression);
    const body = bodyOf(this.#resolver, access);
    // The query that a one-line function returns counts as if it were written here.
    if (body && isOurs(this.read(body))) return this.read(body);
    let callee: Expression;
    if (ts.isPropertyAccessExpression(access) && /^(?:join|trim)$/.test(access.name.text)) {
      callee = { kind: "member", target: this.read(access.expression), name: access.name.text };
      const isText = ["list", "literal", "concat"].includes(callee.target.kind);
      if (!isText && !isOurs(callee)) return undefined;
    } else if (!isOurs(callee = this.read(access)) || callee.kind === "factory") return undefined;
    const args = this.readAll(node.arguments ?? []);
    return args && { kind: ts.isNewExpression(node) ? "new" : "call", callee, args };
  }

  #member({ expression, name }: ts.PropertyAccessExpression): Expression | undefined {
    if (ts.isMetaProperty(expression) && name.text === "dirname") {
      return literal(dirname(name.getSourceFile().fileName), name);
    }
    const target = this.read(expression);
    if (isOurs(target)) return { kind: "member", target, name: name.text };
    if (target.kind !== "record") return undefined;
    const value = target.entries.findLast(([key]) => key.value === name.text)?.[1];
    return value?.kind === "unknown" ? undefined : value;
  }

  #named(node: ts.Identifier | ts.PropertyAccessExpression): Expression | undefined {
    const resolver = this.#resolver;
    const declaration = resolver.declarationOf(node);
    if (resolver.packageOf(declaration)) {
      const name = ts.getNameOfDeclaration(declaration)?.getText() ?? "";
      return EXPORTS.includes(name) ? { kind: "export", name } : undefined;
    }
    const variable = variableOf(resolver, node);
    if (!variable || isReassigned(resolver, variable)) return undefined;
    const value = this.read(variable.initializer);
    if (value.kind === "unknown") return undefined;
    const isImmutable = ["literal", "concat", "export", "factory", "template"].includes(value.kind);
    return isImmutable || !mayBeChanged(resolver, variable, node) ? value : undefined;
  }
}
