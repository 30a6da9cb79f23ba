import { Fault } from "../../source.ts";
import type { Program } from "../program/program.ts";
import { levelOf } from "../syntax/scan_code.ts";

/** TypeScript from a view, which is passed on without being parsed. */
export interface TypeText {
  readonly text: string;
  readonly offset: number;
}

/** What a view's `vars` directive says. */
export interface Declaration {
  /** The variables that callers give. */
  readonly given: TypeText;
  /** The variables that builders set. */
  readonly built?: TypeText;
  readonly names: readonly string[];
  readonly optionalNames: readonly string[];
}

export function declarationOf(program: Program): Declaration | undefined {
  const [node, second] = program.directives("vars");
  if (second) {
    throw new Fault('Cannot use "vars" twice: declare all variables in one', second.offset);
  }
  if (!node) return undefined;
  const code = node.expression.slice(1, -1);
  const offset = node.offset + node.value.length - 1 - code.length;
  const comma = commaBetweenTypes(code);
  const rest = code.slice(comma + 1).replace(/,\s*$/, "");
  const members = [...levelOf(code, 1).matchAll(/([\p{ID_Continue}$]+)\s*(\?)?\s*[:(]/gu)];
  return {
    given: { text: code.slice(0, comma), offset },
    built: rest.trim() ? { text: rest, offset: offset + comma + 1 } : undefined,
    names: members.map((member) => member[1]),
    optionalNames: members.filter((member) => member[2]).map((member) => member[1]),
  };
}

/** The index of the first comma outside all brackets, angle brackets too; or the code's length. */
function commaBetweenTypes(code: string): number {
  let depth = 0;
  for (const { 0: sign, index } of levelOf(code, 0).matchAll(/[<,]|(?<!=)>/g)) {
    if (sign === "," && depth === 0) return index;
    if (sign !== ",") depth += sign === "<" ? 1 : -1;
  }
  return code.length;
}
