import type { Literal } from "../facts.ts";
import { ts } from "./deps.ts";
import type { Resolver } from "./resolver.ts";
import { nameOfCall, receiverOf, spanOf } from "./syntax.ts";

/** Reads `ids.map(() => "?").join()` or `Array(n).fill("?").join()` as one of its placeholders. */
export function placeholderList(resolver: Resolver, call: ts.CallExpression): Literal | undefined {
  const isJoin = nameOfCall(call) === "join" && call.arguments.every(ts.isStringLiteralLike);
  const list = isJoin && receiverOf(call);
  if (!list || !ts.isCallExpression(list) || !/^(?:map|fill)$/.test(nameOfCall(list))) return;
  const [given] = list.arguments;
  const item = given && ts.isArrowFunction(given) ? given.body : given;
  const value = item && placeholderIn(resolver, item);
  return value ? { kind: "literal", value, span: spanOf(item), isRepeated: true } : undefined;
}

/** A string with a `?`, or `$1` for a template that puts a number after a dollar sign. */
function placeholderIn(resolver: Resolver, item: ts.Node): string | undefined {
  if (ts.isStringLiteralLike(item)) return item.text.includes("?") ? item.text : undefined;
  if (!ts.isTemplateExpression(item) || item.head.text !== "$") return undefined;
  const [{ expression, literal }, second] = item.templateSpans;
  const isNumber = resolver.typeOf(expression).flags & ts.TypeFlags.NumberLike;
  return isNumber && !literal.text && !second ? "$1" : undefined;
}
