import type { IConnection } from "../databases/connection.ts";
import { SchemaBuilder } from "./schema_builder.ts";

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
   * Has the schema builder make each change without blocking the table, or refuse it. A run that is
   * cut short is finished by the next. On SQLite it has no effect.
   */
  readonly online?: boolean;
  /**
   * The checksums of its earlier versions. A database that ran one of those does not report it as
   * edited.
   */
  readonly formerChecksums?: readonly string[];
  /**
   * Where `FileMigrationFinder` found it, and the hash of that text, which is part of its checksum.
   * A class that is listed by hand has none.
   */
  readonly declaredIn?: { readonly path: string; readonly hash: string };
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

/** The optional `down()` of a migration. */
export interface Migration extends OptionalDown {}

/**
 * The usual base of a migration. A subclass adds `static getCreationDate()`, `up()` and, if the
 * change can be undone, `down()`. They change tables through `this.schema`, a
 * {@linkcode SchemaBuilder}, and run SQL on `this.connection`. The migrator opens the transaction.
 */
export abstract class Migration implements IMigration {
  /** Creates and changes tables. */
  readonly schema: SchemaBuilder;

  /** Takes the database to change. */
  constructor(protected readonly connection: IConnection) {
    this.schema = new SchemaBuilder(connection);
  }

  /** Makes the change. */
  abstract up(): unknown;
}

/** Where a class was found. A subclass does not inherit that. */
export function declarationOf(type: MigrationClass): MigrationClass["declaredIn"] {
  return Object.hasOwn(type, "declaredIn") ? type.declaredIn : undefined;
}
