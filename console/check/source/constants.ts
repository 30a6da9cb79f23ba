import { ts } from "./deps.ts";
import type { Resolver } from "./resolver.ts";
import { assignmentTo, callsOn, callTaking, unwrap, wrapped } from "./syntax.ts";

/** Methods of builders and arrays that leave them as they are. */
const READING = /^(?:clone|compile|getSql|getParameters|join|map|includes|slice)$/;

/** A declaration that gives a name its first value. */
export type Initialized = ts.NamedDeclaration & { initializer: ts.Expression };

/** Properties that code in other files cannot assign, or in practice does not. */
const KEPT = ts.ModifierFlags.Readonly | ts.ModifierFlags.Private | ts.ModifierFlags.Static;

/** The variable or the constant-like property that a name refers to, if it has a first value. */
export function variableOf(resolver: Resolver, name: ts.Node): Initialized | undefined {
  const found = resolver.declarationOf(name);
  if (!found) return undefined;
  const isFixed = ts.isPropertyDeclaration(found) &&
    (ts.getCombinedModifierFlags(found) & KEPT || ts.isPrivateIdentifier(found.name));
  const fits = isFixed || ts.isVariableDeclaration(found) || ts.isEnumMember(found);
  return fits && (found as Initialized).initializer ? found as Initialized : undefined;
}

/** The one expression that a function consists of. A method that can be overridden has none. */
export function bodyOf(resolver: Resolver, name: ts.Node): ts.Expression | undefined {
  const found = resolver.declarationOf(name);
  if (!found || resolver.packageOf(found)) return undefined;
  const isConstant = ts.isVariableDeclaration(found) && found.parent.flags & ts.NodeFlags.Const;
  const fn = isConstant && found.initializer ? unwrap(found.initializer) : found;
  const isPrivate = ts.isMethodDeclaration(fn) &&
    (ts.isPrivateIdentifier(fn.name) || ts.getCombinedModifierFlags(fn) & ts.ModifierFlags.Private);
  if (!isPrivate && !ts.isFunctionDeclaration(fn) && !ts.isArrowFunction(fn)) return undefined;
  if (!fn.body || !ts.isBlock(fn.body)) return fn.body;
  const [only] = fn.body.statements;
  return only && ts.isReturnStatement(only) ? only.expression : undefined;
}

/** What is assigned to a variable after its declaration. */
export function assignmentsTo(resolver: Resolver, variable: Initialized): ts.BinaryExpression[] {
  if (ts.getCombinedNodeFlags(variable) & ts.NodeFlags.Const) return [];
  return resolver.usesOf(variable).flatMap((use) => assignmentTo(use) ?? []);
}

/** Whether a variable gets another value after its first. */
export function isReassigned(resolver: Resolver, variable: Initialized): boolean {
  if (ts.getCombinedNodeFlags(variable) & ts.NodeFlags.Const) return false;
  return resolver.usesOf(variable).some((use) =>
    assignmentTo(use) || ts.isPostfixUnaryExpression(use.parent) ||
    ts.isPrefixUnaryExpression(use.parent)
  );
}

/** Whether the list, object or builder in a variable may be changed by a use other than this one. */
export function mayBeChanged(resolver: Resolver, variable: Initialized, use: ts.Node): boolean {
  const isList = ts.isArrayLiteralExpression(unwrap(variable.initializer));
  const changes = (other: ts.Node): boolean => {
    const [call] = callsOn(other);
    if (call) {
      const { text } = (call.expression as ts.PropertyAccessExpression).name;
      return !READING.test(text) || text === "join" && !isList;
    }
    const taker = callTaking(other);
    if (taker) return !resolver.frameworkCallee(taker);
    const { parent } = wrapped(other);
    if (!ts.isPropertyAccessExpression(parent) && !ts.isElementAccessExpression(parent)) {
      return false;
    }
    // `values.id = 1` changes `values`, and so may any use of a list or an object inside it.
    if (assignmentTo(parent) || ts.isDeleteExpression(parent.parent)) return true;
    return Boolean(resolver.typeOf(parent).flags & ts.TypeFlags.Object) && changes(parent);
  };
  return resolver.usesOf(variable).some((other) => other !== use && changes(other));
}
