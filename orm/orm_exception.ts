/** An entity could not be found, tracked or written. */
export class OrmException extends Error {
  /** The name of the error class. */
  override name = "OrmException";
}

/** An entity that had to exist has no row. A web app answers this with 404. */
export class EntityNotFoundException extends OrmException {
  /** The name of the error class. */
  override name = "EntityNotFoundException";
}
