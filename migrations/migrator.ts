import type { IConnection } from "../databases/connection.ts";
import {
  type IExecutedMigrationRepository,
  SqlExecutedMigrationRepository,
} from "./executed_migration_repository.ts";
import type { MigrationClass } from "./migration.ts";
import { MigrationException } from "./migration_exception.ts";

/** Runs and rolls back migrations, each in one transaction with its ledger row. */
export class Migrator {
  readonly #types: readonly MigrationClass[];
  readonly #connection: IConnection;
  readonly #ledger: IExecutedMigrationRepository;

  /** Takes the migration classes, oldest first, and their database. */
  constructor(types: readonly MigrationClass[], connection: IConnection) {
    this.#types = types;
    this.#connection = connection;
    this.#ledger = new SqlExecutedMigrationRepository(connection);
  }

  /** Runs the pending migrations and gives their names. */
  async runMigrations(): Promise<string[]> {
    const executed = new Set(await this.#ledger.getAll());
    const pending = this.#types.filter((type) => !executed.has(type.name));
    for (const type of pending) {
      await this.#step(`run "${type.name}"`, async () => {
        await new type(this.#connection).up();
        await this.#ledger.add(type.name);
      });
    }
    return pending.map((type) => type.name);
  }

  /** Rolls back the newest migrations and gives their names. */
  async rollBackMigrations(number = 1): Promise<string[]> {
    if (!Number.isSafeInteger(number) || number < 1) {
      throw new MigrationException(`Cannot roll back "${number}": use a whole number from 1`);
    }
    return this.#rollBack((await this.#ledger.getAll()).slice(0, number));
  }

  /** Rolls back every migration and gives their names. */
  async rollBackAllMigrations(): Promise<string[]> {
    return this.#rollBack(await this.#ledger.getAll());
  }

  async #rollBack(names: string[]): Promise<string[]> {
    for (const name of names) {
      await this.#step(`roll back "${name}"`, async () => {
        const type = this.#types.find((type) => type.name === name);
        if (!type) throw new MigrationException("its class is missing");
        const migration = new type(this.#connection);
        if (!migration.down) throw new MigrationException("it has no down()");
        await migration.down();
        await this.#ledger.delete(name);
      });
    }
    return names;
  }

  async #step(action: string, work: () => Promise<void>): Promise<void> {
    try {
      await this.#connection.transaction(work);
    } catch (cause) {
      throw new MigrationException(`Cannot ${action}: ${(cause as Error).message}`, { cause });
    }
  }
}
