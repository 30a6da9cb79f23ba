/** A query cannot be built or compiled as asked. */
export class InvalidQueryException extends Error {
  /** The name of the error class. */
  override name = "InvalidQueryException";
}
