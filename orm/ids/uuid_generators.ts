import type { IIdGenerator } from "./id_generator_registry.ts";

/** Makes random UUIDs before the insert. */
export class UuidV4Generator implements IIdGenerator {
  /** Makes a UUID. */
  generate(_entity?: object): string {
    return crypto.randomUUID();
  }

  /** Gives `""`. */
  getEmptyValue(_entity?: object): string {
    return "";
  }

  /** Gives `false`. */
  isPostInsert(): boolean {
    return false;
  }
}

/** Makes UUIDs that sort in the order they were made, which keeps an index compact. */
export class UuidV7Generator implements IIdGenerator {
  #time = 0;
  #counter = 0;

  /** Makes a UUID greater than the last, also within one millisecond or if the clock goes back. */
  generate(_entity?: object): string {
    const now = Date.now();
    if (now > this.#time || ++this.#counter > 0xfff) {
      this.#time = Math.max(now, this.#time + 1);
      this.#counter = 0;
    }
    const time = this.#time.toString(16).padStart(12, "0");
    const counter = this.#counter.toString(16).padStart(3, "0");
    // The last two groups of a version 4 UUID are the variant and 62 random bits, as here.
    return `${time.slice(0, 8)}-${time.slice(8)}-7${counter}${crypto.randomUUID().slice(18)}`;
  }

  /** Gives `""`. */
  getEmptyValue(_entity?: object): string {
    return "";
  }

  /** Gives `false`. */
  isPostInsert(): boolean {
    return false;
  }
}
