import type { Js } from "../program/deps.ts";

const WHOLE_ATTRIBUTES = /^(?:[\w@:.-]+(?:="[^"]*"|='[^']*')?(?: +|$))+$/;

/** The attributes that an expression spells out, as `on ? 'class="active"' : ""` does. */
export function writtenAttributes(node: Js.AnyNode | undefined): string[] {
  if (node?.type === "ConditionalExpression") {
    return [node.consequent, node.alternate].flatMap(writtenAttributes);
  }
  if (node?.type === "LogicalExpression") return writtenAttributes(node.right);
  const text = node?.type === "Literal" ? String(node.value).trim() : "";
  return WHOLE_ATTRIBUTES.test(text) ? [text] : [];
}
