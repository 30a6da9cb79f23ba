import type { IConnection } from "../databases/connection.ts";

/** One change to a database. */
export interface IMigration {
  /** Makes the change. */
  up(): void | Promise<void>;
  /** Undoes the change. A migration without it refuses to roll back. */
  down?(): void | Promise<void>;
}

/** A class of migration. */
export interface MigrationClass {
  /** Takes the database to change. */
  new (connection: IConnection): IMigration;
  /** Places the migration among the others. */
  getCreationDate(): Date;
}

/** The usual base of a migration. The migrator opens the transaction. */
export abstract class Migration implements IMigration {
  /** Takes the database to change. */
  constructor(protected readonly connection: IConnection) {}

  /** Makes the change. */
  abstract up(): void | Promise<void>;
}
