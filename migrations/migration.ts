import type { IConnection } from "../databases/connection.ts";
import { SchemaBuilder } from "./schema/schema_builder.ts";
import type { WithSchema } from "./schema/with_schema.ts";

/** One change to a database. */
export interface IMigration {
  /** Makes the change. */
  up(): unknown;
  /** Undoes the change. A migration without it refuses to roll back. */
  down?(): unknown;
}

/** A class of migration. Its constructor is given the connection, unless a resolver builds it. */
export interface MigrationClass {
  /** Builds the migration. */
  new (...dependencies: never[]): IMigration;
  /** Places the migration among the others. */
  getCreationDate(): Date;
  /** Its name in the ledger, when that is not the class's name. It is not inherited. */
  readonly id?: string;
  /** Set to `false` for statements that refuse a transaction: `CREATE INDEX CONCURRENTLY`. */
  readonly transactional?: boolean;
  /**
   * The checksums of its earlier versions. A database that ran one of those does not report it as
   * edited.
   */
  readonly formerChecksums?: readonly string[];
}

/** Declares `down` as abstract, for `OptionalDown`. It is only a type. */
export declare abstract class AbstractDown {
  /** Undoes the change. */
  abstract down?(): unknown;
}

/**
 * Lets a subclass leave out `down`, or write it with or without `override`. TypeScript makes
 * `override` optional only for an abstract method, and requires such a method unless it is also
 * declared as an ordinary optional one.
 */
export type OptionalDown = IMigration & AbstractDown;

/** The optional `down()` of a migration, and its `schema`. */
export interface Migration extends OptionalDown, WithSchema {}

/**
 * The usual base of a migration. A subclass adds `static getCreationDate()`, `up()` and, if the
 * change can be undone, `down()`. They change tables through `this.schema`, a
 * {@linkcode SchemaBuilder}, and run SQL on `this.connection`. The migrator opens the transaction.
 */
export abstract class Migration implements IMigration {
  static {
    // Not declared as an accessor, because a subclass may have its own `schema`: see `WithSchema`.
    Object.defineProperty(this.prototype, "schema", {
      configurable: true,
      get(this: Migration) {
        return new SchemaBuilder(this.connection);
      },
      set(value) {
        const own = { value, writable: true, enumerable: true, configurable: true };
        Object.defineProperty(this, "schema", own);
      },
    });
  }

  /** Takes the database to change. */
  constructor(protected readonly connection: IConnection) {}

  /** Makes the change. */
  abstract up(): unknown;
}
