import type { Site } from "../fortune/generation/flow.ts";
import { outcomesOf } from "../fortune/generation/literals.ts";
import type { Js } from "../fortune/program/deps.ts";

/** The attributes that show their value, so that a string is often just what is meant. */
const SHOWS_VALUE =
  /^(?::|[xv]-(?:bind|text|html|id)|wire:(?:text|bind)|data-(?:text|attr|class|style|signals|computed))/;
const CALL_OR_ASSIGNMENT = /^\s*[\w$@.]+(?:\(|\s*(?:[-+]?=[^=]|\+\+|--))/;

/** Whether a tag spells out a string where a whole statement stands, as `{{ "start()" }}` does. */
export function isInertCode({ call, escaping }: Site): boolean {
  if (!escaping?.startsCode) return false;
  const { attribute } = escaping;
  const runsOnly = attribute !== undefined && !SHOWS_VALUE.test(attribute);
  return outcomesOf(call.arguments[0]).map(startOfString).some((text) =>
    runsOnly
      ? text.trim() !== "" && !text.trimStart().startsWith('{"')
      : CALL_OR_ASSIGNMENT.test(text)
  );
}

/** The text that an expression starts with, if it is a string that the view spells out. */
function startOfString(node: Js.AnyNode): string {
  if (node.type === "BinaryExpression" && node.operator === "+") return startOfString(node.left);
  if (node.type === "TemplateLiteral") return node.quasis[0].value.raw;
  return node.type === "Literal" && typeof node.value === "string" ? node.value : "";
}
