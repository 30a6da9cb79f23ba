import type { Js } from "./deps.ts";

/** A node's children, in the order of the code. */
export function childrenOf(node: Js.AnyNode): Js.AnyNode[] {
  if (node.type === "Identifier" || node.type === "Literal") return [];
  if (node.type === "TemplateLiteral") return node.expressions;
  if (node.type === "Property" && node.shorthand) return [node.value];
  const children: Js.AnyNode[] = [];
  for (const value of Object.values(node)) {
    if (Array.isArray(value)) { for (const item of value) if (item) children.push(item); }
    else if (value?.type) children.push(value);
  }
  return children.sort((a, b) => a.start - b.start);
}

/** Prints a syntax tree as its original code, except for the nodes that were given rules. */
export class Printer {
  readonly #code: string;
  readonly #mark?: (node: Js.AnyNode) => string;
  readonly #replacements = new Map<Js.AnyNode, () => string>();
  readonly #wrappers = new Map<Js.AnyNode, (code: string) => string>();

  /** `mark` gives text to put before each node. */
  constructor(code: string, mark?: (node: Js.AnyNode) => string) {
    this.#code = code;
    this.#mark = mark;
  }

  replace(node: Js.AnyNode, print: () => string): void {
    this.#replacements.set(node, print);
  }

  /** Later wrappers go around earlier ones. */
  wrap(node: Js.AnyNode, wrapper: (code: string) => string): void {
    const inner = this.#wrappers.get(node);
    this.#wrappers.set(node, inner ? (code) => wrapper(inner(code)) : wrapper);
  }

  print(node: Js.AnyNode): string {
    const code = this.#replacements.get(node)?.() ?? this.#printChildren(node);
    const marked = this.#mark ? this.#mark(node) + code : code;
    return this.#wrappers.get(node)?.(marked) ?? marked;
  }

  #printChildren(node: Js.AnyNode): string {
    let code = "";
    let copied = node.start;
    // A rule may start a statement with a parenthesis, which would continue one that has no end.
    const end = node.type === "BlockStatement" ? ";" : "";
    for (const child of childrenOf(node)) {
      code += this.#code.slice(copied, child.start) + this.print(child) + end;
      copied = child.end;
    }
    return code + this.#code.slice(copied, node.end);
  }
}
