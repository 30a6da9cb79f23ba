const MAX_TERMS = 32;

/** Collects statements. Neighbouring texts and values are one sum, which is faster than a `+=` each. */
export class Lines {
  readonly #lines: string[] = [];
  #terms: string[] = [];

  /** `isFirst` says that the output is still empty. */
  constructor(readonly isFirst: boolean) {}

  output(term: string): void {
    if (this.#terms.push(term) >= MAX_TERMS) this.flush();
  }

  statement(code: string): void {
    this.flush();
    this.#lines.push(code);
  }

  flush(): void {
    // `__o + a + b` makes a string that V8 flattens faster than that of `__o += a + b`.
    const start = this.isFirst && this.#lines.length === 0 ? "" : "__o + ";
    if (this.#terms.length > 0) this.#lines.push(`__o = ${start}${this.#terms.join(" + ")};`);
    this.#terms = [];
  }

  toString(): string {
    this.flush();
    return `{\n${this.#lines.join("\n")}\n}`;
  }
}
