import { type PasteFact, walk } from "../facts.ts";
import { assignmentsTo, variableOf } from "./constants.ts";
import { ts } from "./deps.ts";
import type { ExpressionReader } from "./expressions.ts";
import type { Resolver } from "./resolver.ts";
import { runsSql } from "./statements.ts";
import { isConcatenation, nameOfCall, receiverOf, spanOf, unwrap } from "./syntax.ts";

/** The builders' methods whose arguments are all SQL, and those that take values after the first. */
const ALL_SQL =
  /^(?:\w*[wW]here|\w*[hH]aving|\w*[jJ]oin|\w*By|\w*[sS]elect\w*|from|returning|and|or|not|\w*[eE]xists)$/;
const FIRST_SQL =
  /^(?:insert|update|delete|equals|compare|(?:not)?(?:in|like|between)|is\w*Null)$/i;

/** Finds where a template without a tag, or a concatenation, pastes a value into SQL. */
export function findPastes(
  resolver: Resolver,
  reader: ExpressionReader,
  calls: (ts.CallExpression | ts.NewExpression)[],
): PasteFact[] {
  /** The first part of a text that the program does not fix. `isPart` is set inside a text. */
  function pasted(given: ts.Expression, isPart: boolean, seen: ts.Node[]): ts.Node | undefined {
    const node = unwrap(given);
    const first = (parts: ts.Expression[], isPart: boolean, variable?: ts.Node) =>
      parts.values().map((part) => pasted(part, isPart, variable ? [...seen, variable] : seen))
        .find(Boolean);
    if (ts.isStringLiteralLike(node)) return undefined;
    if (ts.isConditionalExpression(node)) return first([node.whenTrue, node.whenFalse], isPart);
    if (isConcatenation(node)) return first([node.left, node.right], true);
    if (ts.isTemplateExpression(node)) {
      return first(node.templateSpans.map(({ expression }) => expression), true);
    }
    if (ts.isCallExpression(node) && !isPart) {
      const [name, text] = [nameOfCall(node), receiverOf(node)];
      if (text && name === "concat") return first([text, ...node.arguments], true);
      if (text && /^(?:trim|replace)\w*$/.test(name)) return first([text], false);
      if (text && name === "join" && ts.isArrayLiteralExpression(text)) {
        return first([...text.elements], true);
      }
    }
    const variable = !ts.isCallExpression(node) && variableOf(resolver, node);
    if (!variable) return isPart && !isFixed(node) ? node : undefined;
    if (seen.includes(variable) || isPart && isFixed(node)) return undefined;
    const found = first([variable.initializer], isPart, variable) ??
      assignmentsTo(resolver, variable).values().map(({ operatorToken, right }) =>
        first([right], isPart || operatorToken.kind === ts.SyntaxKind.PlusEqualsToken, variable)
      ).find(Boolean);
    return found && isPart ? node : found;
  }

  const isFixed = (node: ts.Expression) =>
    walk(reader.read(node)).every(({ kind }) => kind !== "unknown");

  return calls.flatMap((call) => {
    const name = nameOfCall(call);
    const isRun = ts.isCallExpression(call) && runsSql(resolver, call);
    const count = ALL_SQL.test(name)
      ? Infinity
      : Number(isRun || FIRST_SQL.test(name) || name === "Expression");
    const found = (call.arguments ?? []).slice(0, count).flatMap((sql) =>
      pasted(sql, false, []) ?? []
    );
    if (found.length === 0) return [];
    const callee = ts.isCallExpression(call)
      ? resolver.frameworkCallee(call)
      : resolver.declarationOf(call.expression);
    if (!isRun && resolver.packageOf(callee) !== "query_builders") return [];
    return found.map((node) => ({ span: spanOf(node), call: spanOf(call) }));
  });
}
