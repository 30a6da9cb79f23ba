import { Fault } from "../../source.ts";
import type { Js } from "./deps.ts";
import { OriginFinder } from "./origin_finder.ts";
import { parseCode } from "./parse_code.ts";
import type { ViewNode } from "../syntax/parser.ts";

/** The code of one node, and where it starts in the program. */
export interface Chunk {
  readonly node: ViewNode;
  readonly code: string;
  readonly start: number;
}

/**
 * A view as plain JavaScript: its directives' code, with calls such as `__text(0)`, `__print(a)` and
 * `__include("Row")` standing for output. Every form of the view is printed from this.
 */
export class Program {
  readonly code: string;
  readonly #chunks: readonly Chunk[];
  readonly #finders = new Map<ViewNode, OriginFinder>();

  constructor(chunks: readonly Chunk[], readonly texts: readonly string[]) {
    this.#chunks = chunks;
    this.code = chunks.map((chunk) => chunk.code).join("\n");
  }

  directives(name: string): ViewNode[] {
    return this.#chunks.map((chunk) => chunk.node).filter((node) => node.name === name);
  }

  /** Parses the code and works on its tree. A fault's offset is moved from the code to the view. */
  withTree<T>(work: (tree: Js.Program) => T): T {
    try {
      return work(parseCode(this.code));
    } catch (error) {
      if (error instanceof RangeError || /^Not enough stack/.test((error as Error).message)) {
        throw new Fault(
          "Cannot transpile this view: an expression or a chain of branches is too long",
        );
      }
      if (error instanceof Fault) throw new Fault(error.message, this.offsetOf(error.offset ?? 0));
      const { pos, message } = error as SyntaxError & { pos?: number };
      if (pos === undefined) throw error;
      const reason = message.replace(/ \(\d+:\d+\)$/, "")
        .replace(/^Unsyntactic (\w+)/, '"$1" is outside a loop');
      throw new Fault(`Cannot parse this code: ${reason}`, this.offsetOf(pos));
    }
  }

  /** Where in the view a position in the code came from. */
  offsetOf(position: number): number {
    const { node, code, start } = this.#chunkAt(position);
    const { offset, value, expression } = node;
    if (!expression) return offset;
    const expressionOffset = offset + value.length - expression.length;
    if (node.type !== "directive") {
      const index = position - start - code.indexOf("(") - 1;
      return expressionOffset + Math.max(0, Math.min(index, expression.length));
    }
    const finder = this.#finders.getOrInsertComputed(
      node,
      () => new OriginFinder(code, expression),
    );
    const index = finder.find(position - start);
    return index === undefined ? offset : expressionOffset + index;
  }

  #chunkAt(position: number): Chunk {
    let [low, high] = [0, this.#chunks.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#chunks[middle].start <= position) low = middle;
      else high = middle - 1;
    }
    return this.#chunks[low];
  }
}
