import type { Dialect } from "../dialect.ts";

/** Several lists this long fit one statement's parameters. */
const MOST_BOUND = 2000;

/** The values of a list after IN. A long one has its integers and text as literals. */
export class ValueList {
  /** The values that are bound. */
  readonly values: unknown[] = [];
  readonly #dialect: Dialect;
  readonly #inlines: boolean;

  constructor(dialect: Dialect, length: number) {
    this.#dialect = dialect;
    this.#inlines = length > MOST_BOUND;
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
