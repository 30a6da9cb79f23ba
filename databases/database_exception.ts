/** A statement, a transaction or a connection failed. */
export class DatabaseException extends Error {
  /** The name of the error class. */
  override name = "DatabaseException";
}
