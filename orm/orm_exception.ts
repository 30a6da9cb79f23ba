/** An entity could not be found, tracked or written. */
export class OrmException extends Error {
  /** The name of the error class. */
  override name = "OrmException";
}
