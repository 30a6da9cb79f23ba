import type { Outline } from "../../views/checking/outline.ts";
import type { Js } from "../../views/fortune/program/deps.ts";
import { childrenOf } from "../../views/fortune/program/printer.ts";
import { positionAt } from "../../views/source.ts";
import type { ViewPosition } from "../../views/view_compiler_exception.ts";
import type { Entry, Expression, LinkFact } from "./facts.ts";
import type { Report } from "./report.ts";

const ANY: Expression = { kind: "unknown", type: "any" };
const TEXT: Expression = { kind: "unknown", type: "string" };

/**
 * The calls of `route` and `currentRouteIs` in a view. `plain` has the places of the names of some
 * calls whose values TypeScript has found to be no records.
 */
export function linksInView(
  report: Report,
  view: Outline,
  plain: readonly ViewPosition[],
): LinkFact[] {
  const { freeNames, declaration, program, source, tree } = view;
  const callees = new Map(
    freeNames.filter(({ name, use }) =>
      use === "call" && /^(?:route|currentRouteIs)$/.test(name) &&
      !declaration?.names.includes(name)
    ).map(({ node, name }) => [node, name]),
  );
  const nodes: Js.AnyNode[] = callees.size > 0 ? [tree] : [];
  for (const node of nodes) nodes.push(...childrenOf(node));
  return nodes.flatMap((node) => {
    if (node.type !== "CallExpression" || !callees.has(node.callee)) return [];
    const [name = ANY, ...given] = node.arguments.map(read);
    // The view's offsets do not count the file's carriage returns.
    const { line, column } = positionAt(
      source,
      program.offsetOf((node.arguments[0] ?? node).start),
    );
    const isPlain = plain.some((at) =>
      at.path === source.path && at.line === line && at.column === column
    );
    const values = isPlain ? given.map(() => TEXT) : given;
    const place = report.placeAt(source.path, line, column);
    const span = { ...place, end: place.start };
    return { span, name, values: callees.get(node.callee) === "route" ? values : undefined };
  });
}

function read(node: Js.AnyNode): Expression {
  switch (node.type) {
    case "Literal":
      return typeof node.value === "bigint" || node.value instanceof RegExp
        ? ANY
        : { kind: "literal", value: node.value ?? null };
    case "TemplateLiteral":
      return node.expressions.length > 0
        ? TEXT
        : { kind: "literal", value: node.quasis[0].value.cooked! };
    case "BinaryExpression":
      return TEXT;
    case "ConditionalExpression":
      return {
        kind: "choice",
        condition: "",
        options: [node.consequent, node.alternate].map(read),
      };
    case "ObjectExpression": {
      const entries = node.properties.flatMap(readEntry);
      return entries.length === node.properties.length ? { kind: "record", entries } : ANY;
    }
    default:
      return ANY;
  }
}

function readEntry(property: Js.Property | Js.SpreadElement): Entry[] {
  if (property.type !== "Property" || property.computed) return [];
  const { key, value } = property;
  const name = key.type === "Identifier" ? key.name : String((key as Js.Literal).value);
  return [[{ kind: "literal", value: name }, read(value)]];
}
