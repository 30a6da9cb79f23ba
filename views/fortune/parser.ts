import { ViewCompilerException } from "../view_compiler_exception.ts";
import type { Token } from "./lexer.ts";

export type Node =
  | { readonly type: "text" | "sanitizedTag" | "unsanitizedTag"; readonly value: string }
  | { readonly type: "directive"; readonly name: string; readonly expression: string };

/** Turns tokens into the nodes that the transpiler walks. */
export function parse(tokens: Token[]): Node[] {
  return tokens.map(({ type, value }) => {
    if (type !== "directive") return { type, value };
    const match = /^(\w+)\s*(\([^]*\))?$/.exec(value);
    if (!match) throw new ViewCompilerException(`Cannot parse the directive "${value}"`);
    return { type, name: match[1], expression: match[2] ?? "" };
  });
}
