import type { Js } from "../program/deps.ts";
import { childrenOf } from "../program/printer.ts";

// What can be read off an expression without running it.

const WHOLE_ATTRIBUTES = /^(?:[\w@:.-]+(?:="[^"]*"|='[^']*')?(?: +|$))+$/;

/** The expressions that can give a value: each branch of `?:`, `||` and `??`, and the right of `&&`. */
export function outcomesOf(node: Js.AnyNode | undefined): Js.AnyNode[] {
  if (node?.type === "ConditionalExpression") {
    return [node.consequent, node.alternate].flatMap(outcomesOf);
  }
  if (node?.type !== "LogicalExpression") return node ? [node] : [];
  return (node.operator === "&&" ? [node.right] : [node.left, node.right]).flatMap(outcomesOf);
}

/** The strings that an expression spells out. */
export function stringsOf(node: Js.AnyNode | undefined): string[] {
  return outcomesOf(node).flatMap((each) =>
    each.type === "Literal" && typeof each.value === "string" ? [each.value] : []
  );
}

/** The attributes that an expression spells out, as `on ? 'class="active"' : ""` does. */
export function writtenAttributes(node: Js.AnyNode | undefined): string[] {
  return stringsOf(node).map((text) => text.trim()).filter((text) => WHOLE_ATTRIBUTES.test(text));
}

export function descendantsOf(tree: Js.AnyNode): Js.AnyNode[] {
  const nodes = [tree];
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

/** A test of whether a value comes from calling a function, directly or by a local. */
export function originTest(
  tree: Js.Program,
  code: string,
  name: RegExp,
): (value: Js.AnyNode) => boolean {
  if (!name.test(code)) return () => false;
  const locals = new Set<string>();
  const isFunction = (node: Js.AnyNode) =>
    node.type === "Identifier" && name.exec(node.name)?.[0] === node.name;
  const comesFromIt = (value: Js.AnyNode) =>
    descendantsOf(value).some((node) =>
      node.type === "Identifier"
        ? locals.has(node.name)
        : node.type === "CallExpression" && isFunction(calledBy(node))
    );
  for (const node of descendantsOf(tree).sort((a, b) => a.start - b.start)) {
    if (node.type !== "VariableDeclarator" || node.id.type !== "Identifier") continue;
    if (node.init && comesFromIt(node.init)) locals.add(node.id.name);
  }
  return comesFromIt;
}

/** The `f` of `f(a)` and of `list.map(f)`. */
function calledBy({ callee, arguments: [first] }: Js.CallExpression): Js.AnyNode {
  const isMap = callee.type === "MemberExpression" &&
    (callee.property as Js.Identifier).name === "map";
  return isMap && first || callee;
}

/** The `a` of `a.toString()`. */
export function receiverOfToString(node: Js.AnyNode | undefined): Js.AnyNode | undefined {
  if (node?.type !== "CallExpression" || node.arguments.length > 0) return undefined;
  const { callee } = node;
  const isToString = callee.type === "MemberExpression" && !callee.computed &&
    (callee.property as Js.Identifier).name === "toString";
  return isToString ? callee.object : undefined;
}

/** Those of `=`, `&` and `+` that stand in an expression's own strings, as in `"q=" + encoded`. */
export function querySignsIn(value: Js.AnyNode): string {
  const text = descendantsOf(value).flatMap((node) =>
    node.type === "TemplateLiteral" ? node.quasis.map(({ value }) => value.raw) : stringsOf(node)
  ).join("");
  return [..."=&+"].filter((sign) => text.includes(sign)).join("");
}

/** Those of `?` and `#` that an expression joins into its result, as `"?page=" + page` does. */
export function pathSignsIn(value: Js.AnyNode): string {
  const joined = (node: Js.AnyNode): string[] =>
    outcomesOf(node).flatMap((each) => {
      if (each.type === "TemplateLiteral") return each.quasis.map(({ value }) => value.raw);
      const isSum = each.type === "BinaryExpression" && each.operator === "+";
      return isSum ? [each.left, each.right].flatMap(joined) : stringsOf(each);
    });
  const text = joined(value).join("");
  return [..."?#"].filter((sign) => text.includes(sign)).join("");
}
