import { type Token, token } from "../../ioc/token.ts";

/** One row of the ledger. */
export interface ExecutedMigration {
  /** The migration's name. Opulence's rows hold a PHP class name, with its namespace. */
  readonly name: string;
  /** `applying` and `reverting` mean that `up()` or `down()` began and has not succeeded. */
  readonly state: "applied" | "applying" | "reverting";
  /** When `up()` began. */
  readonly ranAt: Date | null;
  /** The migration's fingerprint at that time. Opulence's rows have none. */
  readonly checksum: string | null;
  /** Why it is half done. There is none when its process was killed. */
  readonly error: string | null;
  /** How far an online migration has come, while it is half done. The next run goes on from there. */
  readonly progress?: string;
}

/**
 * The ledger: which migrations have run. A store with only the four required methods works, but
 * cannot report edited or half-done migrations.
 */
export interface IExecutedMigrationRepository {
  /** Records a migration as applied. */
  add(name: string): void | Promise<void>;
  /** Removes a migration's record. */
  delete(name: string): void | Promise<void>;
  /** The names of the applied migrations, newest first. */
  getAll(): string[] | Promise<string[]>;
  /** The names of the last few applied, newest first; one by default. */
  getLast(number?: number): string[] | Promise<string[]>;
  /** Every record, oldest first. It writes nothing. */
  getRecords?(): Promise<ExecutedMigration[]>;
  /** Appends a record, or replaces the one of that name without changing its place or date. */
  save?(record: Omit<ExecutedMigration, "ranAt">): Promise<void>;
  /** Creates or extends the store. It is called with the lock held, before any write. */
  prepare?(): Promise<void>;
  /** Numbers a ledger from before Opulence 1.1.9 by each name's position. Says if it had to. */
  fix?(positionOf: (name: string) => number | undefined): Promise<boolean>;
}

/** The container's key for the ledger. */
export const IExecutedMigrationRepository: Token<IExecutedMigrationRepository> = token(
  "IExecutedMigrationRepository",
);

/** What the migrator needs of a store. */
export type Ledger = Required<Omit<IExecutedMigrationRepository, "add" | "getAll" | "getLast">>;

/** Fills in the optional methods, for a store that keeps only names. */
export function toLedger(store: IExecutedMigrationRepository): Ledger {
  const fromName = (name: string): ExecutedMigration => (
    { name, state: "applied", ranAt: null, checksum: null, error: null }
  );
  return {
    delete: (name) => store.delete(name),
    prepare: async () => await store.prepare?.(),
    fix: async (positionOf) => await store.fix?.(positionOf) ?? false,
    getRecords: async () =>
      await store.getRecords?.() ?? (await store.getAll()).map(fromName).reverse(),
    async save(record) {
      if (store.save) return await store.save(record);
      if (record.state !== "applied" || (await store.getAll()).includes(record.name)) return;
      await store.add(record.name);
    },
  };
}
