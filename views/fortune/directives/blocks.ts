import { Fault } from "../../source.ts";
import { CLOSERS } from "./directives.ts";
import { MAX_NESTING } from "../syntax/lexer.ts";
import type { ViewNode } from "../syntax/parser.ts";
import { scanCode } from "../syntax/scan_code.ts";

interface Block {
  /** The directive that opened it. */
  readonly opener: ViewNode;
  /** The directive that opened or last continued it. */
  name: string;
  braces: number;
}

/** Tracks the open blocks by the braces in each directive's code, so an app's own nest too. */
export class Blocks {
  readonly #open: Block[] = [];

  get innermost(): string | undefined {
    return this.#open.at(-1)?.name;
  }

  follow(directive: ViewNode, code: string): void {
    const { name } = directive;
    const [closed, opened] = countBraces(code);
    const block = this.#open.at(-1);
    if (closed === 0) {
      if (opened > 0) this.#open.push({ opener: directive, name, braces: opened });
      if (this.#open.length > MAX_NESTING) throw new Fault("Cannot nest blocks more than 200 deep");
    } else if (!block || closed > block.braces || (opened === 0 && closed < block.braces)) {
      const why = block ? `the open block is "${block.name}"` : "no block is open";
      throw new Fault(`Cannot use "${name}" here: ${why}`);
    } else if (opened === 0) this.#open.pop();
    else Object.assign(block, { name, braces: block.braces - closed + opened });
  }

  assertClosed(): void {
    const opener = this.#open.at(-1)?.opener;
    if (!opener) return;
    const closer = CLOSERS.has(opener.name) ? `"${CLOSERS.get(opener.name)}"` : "directive";
    throw new Fault(`Cannot find the ${closer} that closes this "${opener.name}"`, opener.offset);
  }
}

/** How many braces the code closes that it did not open, and how many it leaves open. */
function countBraces(code: string): [closed: number, opened: number] {
  let closed = 0;
  let opened = 0;
  scanCode(code, 0, (index) => {
    if (code[index] === "{") opened++;
    else if (code[index] === "}" && opened > 0) opened--;
    else if (code[index] === "}") closed++;
  });
  return [closed, opened];
}
