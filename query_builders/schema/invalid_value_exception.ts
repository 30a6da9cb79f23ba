import { describe, InvalidQueryException } from "../invalid_query_exception.ts";

/** A value cannot be written to a column, or searched for in it. */
export class InvalidValueException extends InvalidQueryException {
  /** The name of the error class. */
  override name = "InvalidValueException";

  /** Takes the value, the column's name, and what is wrong. */
  constructor(
    value: unknown,
    column: string,
    /** What is wrong, without the value or the column. */
    readonly reason: string,
    options?: ErrorOptions,
  ) {
    super(`Cannot use ${describe(value)} for ${column}: ${reason}`, options);
  }
}
