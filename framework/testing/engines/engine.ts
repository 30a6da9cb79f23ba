import type { IConnection } from "../../../databases/mod.ts";

/** What a test's database must be like, and where it is kept. */
export interface DatabaseRecipe {
  /** A database on the server to use. SQLite has none. */
  readonly serverUrl: string;
  /** Where SQLite keeps its files. */
  readonly folder: string;
  /** The start of each database's name. It stands for one app. */
  readonly prefix: string;
  /** Stands for the migrations in this run. A database of another version is made anew. */
  readonly version: string;
  migrate(url: string): Promise<void>;
}

/** What the test kit does differently on each engine. */
export interface TestEngine {
  /**
   * Lends a migrated database to `use`. Locks say which databases are taken, so a killed run frees
   * its own, and the next run makes them anew.
   */
  lend(recipe: DatabaseRecipe, use: (url: string) => Promise<void>): Promise<void>;
  /** Selects the condition of the check called `:name`, as `text`. */
  readonly checkQuery: string;
  /** In a transaction, runs work whose rows may refer to others that it inserts later. */
  deferringKeys<T>(db: IConnection, work: () => Promise<T>): Promise<T>;
}

/** The first of the names `prefix_1`, `prefix_2` and so on that can be locked. */
export async function lockFreeName(
  prefix: string,
  tryLock: (name: string) => Promise<boolean>,
): Promise<string> {
  let number = 1;
  while (!await tryLock(`${prefix}_${number}`)) number++;
  return `${prefix}_${number}`;
}
