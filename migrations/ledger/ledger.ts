import type {
  ExecutedMigration,
  IExecutedMigrationRepository,
} from "./executed_migration_repository.ts";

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
