/** An entity could not be found, tracked or written. */
export class OrmException extends Error {
  /** The name of the error class. */
  override name = "OrmException";
}

/** A query that had to find one row found none, which to `findById` is an answer. */
export class NoRowException extends OrmException {}
