import type { Dialect } from "../dialect.ts";

/** The values of a list after IN. One too long to bind has its integers and text as literals. */
export class ValueList {
  /** The values that are bound. */
  readonly values: unknown[] = [];
  readonly #dialect: Dialect;
  readonly #inlines: boolean;

  constructor(dialect: Dialect, length: number) {
    this.#dialect = dialect;
    // Half of the parameters are left for the rest of the statement.
    this.#inlines = length > dialect.maxParameters / 2;
  }

  /** Takes an operand and the SQL around its `?`, and gives the SQL for its place in the list. */
  add(parameter: string, operand: unknown): string {
    const literal = this.#inlines && this.#literal(operand);
    if (literal) return parameter.replace("?", literal);
    this.values.push(operand);
    return parameter;
  }

  #literal(operand: unknown): string | undefined {
    if (Number.isSafeInteger(operand) || typeof operand === "bigint") return String(operand);
    if (typeof operand !== "string") return undefined;
    return this.#dialect.values.textFromHex?.(new TextEncoder().encode(operand).toHex());
  }
}
