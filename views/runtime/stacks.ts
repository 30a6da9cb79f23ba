import { Fault, locate, type Source } from "../source.ts";
import { type Part, show } from "./part.ts";
import type { Place } from "./template.ts";

/** Ends a placeholder. Every escaper changes some of this, so an escaped placeholder is noticed. */
const PLACEHOLDER_END = "--></script>]]>";

/** One `stack` directive that has run. */
interface Spot {
  readonly name: string;
  readonly place: Place;
  readonly source: Source;
  readonly offset: number;
}

/**
 * What one render has pushed. A stack may stand before its pushes, so it prints a placeholder that
 * is filled in at the end. The placeholder is random, so no value can imitate one.
 */
export class Stacks {
  readonly #id = crypto.randomUUID();
  /** Each stack's parts by key, in the order of pushing. */
  readonly #pushed = new Map<string, Map<unknown, Part>>();
  readonly #spots: Spot[] = [];

  /** Adds a part unless one was pushed with this key. Returns whether it was added. */
  add(part: Part, key: unknown): boolean {
    return this.#pushed.getOrInsert(part.name, new Map()).getOrInsert(key, part) === part;
  }

  placeholder(spot: Spot): string {
    return `<${this.#id}:${this.#spots.push(spot) - 1}${PLACEHOLDER_END}`;
  }

  fill(output: string): string {
    if (this.#spots.length === 0) return output;
    const [start, ...pieces] = output.split(`<${this.#id}:`);
    const filled = start + pieces.map((piece) => {
      const index = parseInt(piece);
      const end = index + PLACEHOLDER_END;
      if (!piece.startsWith(end)) throw this.#misplaced(index);
      return this.#contentsOf(this.#spots[index]) + piece.slice(end.length);
    }).join("");
    const leftover = filled.indexOf(this.#id);
    if (leftover < 0) return filled;
    throw this.#misplaced(parseInt(filled.slice(leftover + this.#id.length + 1)));
  }

  #contentsOf({ name, place, source, offset }: Spot): string {
    try {
      return [...this.#pushed.get(name)?.values() ?? []].map((part) => show(part, place)).join("");
    } catch (error) {
      throw locate(error, source, offset);
    }
  }

  #misplaced(index: number): unknown {
    const { name, source, offset } = this.#spots[index] ?? this.#spots[0];
    const reason = `Cannot show the stack "${name}" inside a push, or in a part or a view whose ` +
      "output is escaped, as in an attribute or a comment";
    return locate(new Fault(reason), source, offset);
  }
}
