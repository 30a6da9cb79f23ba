import type { Span } from "../facts.ts";
import { ts } from "./deps.ts";

export function spanOf(node: ts.Node): Span {
  return { path: node.getSourceFile().fileName, start: node.getStart(), end: node.end };
}

/** The nodes under one that pass a test, in the order of the text. */
export function findAll<T extends ts.Node>(root: ts.Node, test: (node: ts.Node) => node is T): T[] {
  const found: T[] = [];
  const visit = (node: ts.Node): void => {
    if (test(node)) found.push(node);
    ts.forEachChild(node, visit);
  };
  visit(root);
  return found;
}

function isWrapper(node: ts.Node): node is ts.Node & { expression: ts.Expression } {
  return ts.isParenthesizedExpression(node) || ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) || ts.isNonNullExpression(node);
}

/** An expression without its parentheses and type assertions. */
export function unwrap(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? unwrap(node.expression) : node;
}

/** An expression with the parentheses and type assertions around it. */
export function wrapped(node: ts.Node): ts.Node {
  return isWrapper(node.parent) ? wrapped(node.parent) : node;
}

/** The last name in `name(...)` or `a.name(...)`. */
export function nameOfCall(call: ts.CallExpression | ts.NewExpression): string {
  const callee = unwrap(call.expression);
  if (ts.isPropertyAccessExpression(callee)) return callee.name.text;
  return ts.isIdentifier(callee) ? callee.text : "";
}

/** The `a` of `a.name(...)`. */
export function receiverOf(call: ts.CallExpression): ts.Expression | undefined {
  const callee = unwrap(call.expression);
  return ts.isPropertyAccessExpression(callee) ? unwrap(callee.expression) : undefined;
}

/** The calls that follow an expression: `b()` and `c()` for the `a` of `a.b().c()`. */
export function callsOn(node: ts.Node): ts.CallExpression[] {
  const { parent: access } = wrapped(node);
  if (!ts.isPropertyAccessExpression(access)) return [];
  const call = access.parent;
  return ts.isCallExpression(call) && call.expression === access ? [call, ...callsOn(call)] : [];
}

/** The call that an expression is an argument of. */
export function callTaking(node: ts.Node): ts.CallExpression | undefined {
  const argument = wrapped(node);
  const { parent } = argument;
  return ts.isCallExpression(parent) && parent.expression !== argument ? parent : undefined;
}

/** The assignment that an expression is the target of. */
export function assignmentTo(node: ts.Node): ts.BinaryExpression | undefined {
  const { parent } = node;
  if (!ts.isBinaryExpression(parent) || parent.left !== node) return undefined;
  const { kind } = parent.operatorToken;
  const assigns = kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
  return assigns ? parent : undefined;
}

export function isConcatenation(node: ts.Node): node is ts.BinaryExpression {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken;
}

/** What a function gives back, in each of its `return` statements. */
export function resultsOf(fn: ts.FunctionLikeDeclaration): ts.Expression[] {
  if (!fn.body) return [];
  if (!ts.isBlock(fn.body)) return [fn.body];
  return findAll(fn.body, ts.isReturnStatement)
    .filter((statement) => ts.findAncestor(statement, ts.isFunctionLike) === fn)
    .flatMap(({ expression }) => expression ?? []);
}
