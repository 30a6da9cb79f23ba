import { nearest } from "../../suggest.ts";
import { bareName } from "../program/php.ts";
import type { FreeName, Scope } from "../program/scope_analysis.ts";

const MAX_LOCALS_TO_SUGGEST = 20;

/** The code for a free name: a direct read of the variable, and a search only if that is empty. */
export function readName(
  { name, use, scope }: FreeName,
  offset: number,
  isOptional: boolean,
): string {
  const variable = `__v.${bareName(name)}`;
  if (use === "write" || isOptional) return variable;
  if (use === "call" && name === "hasPart") return "__r.hasPartOwner(__v.hasPart).hasPart";
  const local = use === "test" ? undefined : nearest(bareName(name), localsOf(scope));
  const args = `__v, "${name}"${use === "test" ? "" : `, __source, ${offset}`}${
    local ? `, "${local}"` : ""
  }`;
  if (use === "call" && name === bareName(name)) return `(__r.names.callee(${args}))`;
  const search = `__r.names.${use === "test" ? use : "read"}(${args})`;
  // Every object has a `constructor`, which is no variable.
  return bareName(name) in Object.prototype ? `(${search})` : `(${variable} ?? ${search})`;
}

export function* localsOf(innermost: Scope): Generator<string> {
  let count = 0;
  for (let scope: Scope | undefined = innermost; scope; scope = scope.outer) {
    for (const name of scope.names) {
      if (count++ === MAX_LOCALS_TO_SUGGEST) return;
      if (!name.startsWith("__")) yield name;
    }
  }
}
