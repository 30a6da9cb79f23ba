/** A setting, a route or the application itself was used wrongly. */
export class FrameworkException extends Error {
  /** The name of the error class. */
  override name = "FrameworkException";
}
