import type { ViewToken } from "./lexer.ts";

/** A token, with a directive split into its name and its expression. */
export interface ViewNode extends ViewToken {
  /** A directive's name; empty for other nodes. */
  readonly name: string;
  /** A tag's code, or what follows a directive's name, parentheses included. */
  readonly expression: string;
}

/** Turns tokens into nodes. How they nest depends on the directives, which the transpiler knows. */
export class Parser {
  /** The nodes, in order, with neighbouring texts joined. */
  parse(tokens: readonly ViewToken[]): ViewNode[] {
    const nodes: ViewNode[] = [];
    for (const { type, value, offset } of tokens) {
      const last = nodes.at(-1);
      if (type === "text" && last?.type === "text") {
        nodes[nodes.length - 1] = { ...last, value: last.value + value };
        continue;
      }
      const name = type === "directive" ? /^\p{ID_Continue}*/u.exec(value)![0] : "";
      const hasCode = type !== "text" && type !== "comment";
      const expression = hasCode ? value.slice(name.length).trimStart() : "";
      nodes.push({ type, value, offset, name, expression });
    }
    return nodes;
  }
}
