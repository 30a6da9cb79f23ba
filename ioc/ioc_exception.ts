/** A service could not be bound, resolved, started or shut down. */
export class IocException extends Error {
  /** The name of the error class. */
  override name = "IocException";
}
