import type { IConnection } from "../databases/connection.ts";
import { messageOf } from "../internal/message_of.ts";
import { type Token, token } from "../ioc/token.ts";
import type { Lock } from "./engines/engine.ts";
import { engineOf } from "./engines/engine_of.ts";
import type { IMigrationResolver } from "./finding/migration_resolver.ts";
import { orderMigrations } from "./finding/order_migrations.ts";
import { acceptEdits, repair } from "./ledger/amend_ledger.ts";
import {
  type IExecutedMigrationRepository,
  type Ledger,
  toLedger,
} from "./ledger/executed_migration_repository.ts";
import { SqlExecutedMigrationRepository } from "./ledger/sql_executed_migration_repository.ts";
import type { MigrationClass } from "./migration.ts";
import { MigrationException } from "./migration_exception.ts";
import type { Direction, MigrationOptions } from "./migration_options.ts";
import {
  type Entry,
  matchName,
  type MigrationStatus,
  resumes,
  survey,
} from "./migration_status.ts";
import { withMigrationLock } from "./running/migration_lock.ts";
import { Run } from "./running/run.ts";

/** Runs and rolls back migrations. Each method gives the names it handled, in order. */
export interface IMigrator {
  /** Runs the pending migrations, oldest first. */
  runMigrations(options?: MigrationOptions): Promise<string[]>;
  /** Rolls back the last few applied; one by default. */
  rollBackMigrations(number?: number, options?: MigrationOptions): Promise<string[]>;
  /** Rolls back every migration, the last applied first. */
  rollBackAllMigrations(options?: MigrationOptions): Promise<string[]>;
}

/** The container's key for the migrator. */
export const IMigrator: Token<IMigrator> = token("IMigrator");

/**
 * Runs and rolls back migrations under a lock, each in one transaction with its ledger row.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect, Migration, Migrator } from "@opulent/framework";
 *
 * class AddUserTable extends Migration {
 *   static getCreationDate(): Date {
 *     return new Date("2017-01-01T12:00:00Z");
 *   }
 *   async up(): Promise<void> {
 *     await this.connection.execute("CREATE TABLE users (id integer PRIMARY KEY)");
 *   }
 * }
 *
 * await using db = await connect("sqlite::memory:");
 * const migrator = new Migrator([AddUserTable], db);
 * assert.deepEqual(await migrator.runMigrations(), ["AddUserTable"]);
 * assert.deepEqual(await migrator.runMigrations(), []);
 * ```
 */
export class Migrator implements IMigrator {
  readonly #migrations: ReadonlyMap<string, MigrationClass>;
  readonly #connection: IConnection;
  readonly #resolver: IMigrationResolver;
  readonly #ledger: Ledger;

  /** Takes the classes, in any order, and their database. By default the ledger is a table there. */
  constructor(
    migrations: readonly MigrationClass[],
    connection: IConnection,
    resolver: IMigrationResolver = { resolve: (type) => new type(connection as never) },
    executedMigrations: IExecutedMigrationRepository = new SqlExecutedMigrationRepository(
      SqlExecutedMigrationRepository.DEFAULT_TABLE_NAME,
      connection,
    ),
  ) {
    this.#migrations = orderMigrations(migrations);
    this.#connection = connection;
    this.#resolver = resolver;
    this.#ledger = toLedger(executedMigrations);
  }

  /** Runs the pending migrations, oldest first, and gives their names. */
  runMigrations(options: MigrationOptions = {}): Promise<string[]> {
    return this.#migrate(
      "up",
      options,
      (all) => all.filter((entry) => !entry.record || resumes(entry, "up")),
    );
  }

  /** Rolls back the last few applied, and gives their names. */
  async rollBackMigrations(number = 1, options: MigrationOptions = {}): Promise<string[]> {
    if (!Number.isSafeInteger(number) || number < 1) {
      throw new MigrationException(`Cannot roll back "${number}": use a whole number from 1`);
    }
    return await this.#migrate("down", options, (all) => newestFirst(all).slice(0, number));
  }

  /** Rolls back every migration, the last applied first, and gives their names. */
  rollBackAllMigrations(options: MigrationOptions = {}): Promise<string[]> {
    return this.#migrate("down", options, newestFirst);
  }

  /** Where each migration stands. It writes nothing and does not wait for the lock. */
  async getStatus(): Promise<MigrationStatus[]> {
    const entries = await this.#session(() => this.#survey());
    return entries.map(({ name, state, ranAt, notice }) => ({ name, state, ranAt, notice }));
  }

  /**
   * Corrects the ledger without running anything, and gives the names it changed. By default each
   * half-done migration goes back to where it stood before; `name` and `as` choose otherwise.
   */
  repair(
    options: { name?: string; as?: "applied" | "pending" } & Pick<MigrationOptions, "onEvent"> = {},
  ): Promise<string[]> {
    return this.#locked(options, async () => repair(this.#ledger, await this.#survey(), options));
  }

  /**
   * Stores the present checksum of one applied migration, or of all that are edited or have none.
   * Gives the names it changed.
   */
  acceptEdits(
    options: { name?: string } & Pick<MigrationOptions, "onEvent"> = {},
  ): Promise<string[]> {
    const accept = async () => acceptEdits(this.#ledger, await this.#survey(), options.name);
    return this.#locked(options, accept);
  }

  /** Upgrades a ledger from before Opulence 1.1.9, and says whether there was one. */
  fixLedger(options: Pick<MigrationOptions, "onEvent"> = {}): Promise<boolean> {
    const positions = new Map([...this.#migrations.keys()].map((name, index) => [name, index]));
    const positionOf = (stored: string) => positions.get(matchName(stored, this.#migrations));
    return this.#locked(options, () => this.#ledger.fix(positionOf));
  }

  async #migrate(
    direction: Direction,
    options: MigrationOptions,
    choose: (entries: Entry[]) => Entry[],
  ): Promise<string[]> {
    const run = new Run(this.#connection, this.#resolver, this.#ledger, direction, options);
    const work = async (lock?: Lock) => {
      const entries = await this.#survey();
      const chosen = choose(entries);
      await run.check(entries, chosen, lock);
      if (lock && chosen.length > 0) await run.perform(chosen, lock);
      return chosen.map(({ name }) => name);
    };
    return await (options.dryRun ? this.#session(work) : this.#locked(options, work));
  }

  async #survey(): Promise<Entry[]> {
    return survey(this.#migrations, await this.#ledger.getRecords());
  }

  async #locked<T>(
    { onEvent, signal }: MigrationOptions,
    work: (lock: Lock) => Promise<T>,
  ): Promise<T> {
    const connection = this.#connection;
    if (connection.inTransaction()) {
      throw new MigrationException("Cannot migrate inside a transaction: use the atomic option");
    }
    const onWait = () => onEvent?.({ type: "waiting" });
    const { guardRun } = engineOf(connection.dialect);
    const run = () => withMigrationLock(connection, { onWait, signal }, work);
    return await this.#session(() => guardRun ? guardRun(connection, run) : run());
  }

  /** Pins one session on the primary, which holds the lock and does the work. */
  async #session<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await this.#connection.withSession(work);
    } catch (cause) {
      if (cause instanceof MigrationException) throw cause;
      throw new MigrationException(`Cannot use the migration ledger: ${messageOf(cause)}`, {
        cause,
      });
    }
  }
}

function newestFirst(entries: Entry[]): Entry[] {
  return entries.filter(({ record }) => record).reverse();
}
