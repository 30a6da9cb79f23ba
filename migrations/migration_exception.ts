/** Migrations could not be found, run or rolled back. */
export class MigrationException extends Error {
  /** The name of the error class. */
  override name = "MigrationException";
}

/** A migration's class could not be built. */
export class MigrationResolutionException extends MigrationException {
  /** The name of the error class. */
  override name = "MigrationResolutionException";
}
