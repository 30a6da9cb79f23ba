/** Migrations could not be found, run or rolled back. */
export class MigrationException extends Error {
  /** The name of the error class. */
  override name = "MigrationException";
}
