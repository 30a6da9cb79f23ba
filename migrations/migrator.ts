import type { IConnection } from "../databases/connection.ts";
import { messageOf } from "../internal/message_of.ts";
import { type Token, token } from "../ioc/token.ts";
import { checksumOf } from "./checksums/checksum.ts";
import type { Lock } from "./engines/engine.ts";
import { engineOf } from "./engines/engine_of.ts";
import type { IMigrationResolver } from "./finding/migration_resolver.ts";
import { orderMigrations } from "./finding/order_migrations.ts";
import type { IExecutedMigrationRepository } from "./ledger/executed_migration_repository.ts";
import { type Ledger, toLedger } from "./ledger/ledger.ts";
import { SqlExecutedMigrationRepository } from "./ledger/sql_executed_migration_repository.ts";
import type { IMigration, MigrationClass } from "./migration.ts";
import { MigrationException, MigrationResolutionException } from "./migration_exception.ts";
import type { MigrationOptions } from "./migration_options.ts";
import {
  type Entry,
  matchName,
  type MigrationStatus,
  refuseRenamed,
  survey,
} from "./migration_status.ts";
import { withMigrationLock } from "./running/migration_lock.ts";
import { runStep } from "./running/run_step.ts";
import { SessionKeeper } from "./running/session_keeper.ts";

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
    return this.#migrate("up", options, (all) => all.filter(({ record }) => !record));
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
    return this.#amend(options, ({ state }) => state === "dirty", async (entry) => {
      const before = entry.record?.state === "reverting" ? "applied" : "pending";
      const wanted = options.as ?? (entry.state === "dirty" ? before : undefined);
      if (wanted === "pending" && entry.record) await this.#ledger.delete(entry.record.name);
      else if (wanted === "applied" && entry.record?.state !== "applied") {
        await this.#saveAsApplied(entry);
      } else return false;
      return true;
    });
  }

  /**
   * Stores the present checksum of one applied migration, or of all that are edited or have none.
   * Gives the names it changed.
   */
  acceptEdits(
    options: { name?: string } & Pick<MigrationOptions, "onEvent"> = {},
  ): Promise<string[]> {
    return this.#amend(options, () => true, async (entry) => {
      const unchecked = entry.state === "applied" && entry.record!.checksum === null;
      if (entry.state !== "edited" && !unchecked) return false;
      await this.#saveAsApplied(entry);
      return true;
    });
  }

  /** Upgrades a ledger from before Opulence 1.1.9, and says whether there was one. */
  fixLedger(options: Pick<MigrationOptions, "onEvent"> = {}): Promise<boolean> {
    const positions = new Map([...this.#migrations.keys()].map((name, index) => [name, index]));
    const positionOf = (stored: string) => positions.get(matchName(stored, this.#migrations));
    return this.#locked(options, () => this.#ledger.fix(positionOf));
  }

  async #migrate(
    direction: "up" | "down",
    options: MigrationOptions,
    choose: (entries: Entry[]) => Entry[],
  ): Promise<string[]> {
    const { atomic, dryRun, onEvent } = options;
    const { title, transactionalDdl } = engineOf(this.#connection.dialect);
    if (atomic && !transactionalDdl) {
      throw new MigrationException(`Cannot make the run atomic: ${title} commits DDL by itself`);
    }
    const work = async (lock?: Lock) => {
      const entries = await this.#survey();
      const dirty = entries.find(({ state }) => state === "dirty");
      if (dirty) throw new MigrationException(dirty.notice!);
      if (direction === "up") refuseRenamed(entries);
      for (const { name, notice, record } of entries) {
        if (notice && (record || direction === "up")) {
          onEvent?.({ type: "notice", name, message: notice });
        }
      }
      const chosen = choose(entries);
      // Check all the migrations before running any.
      const steps: Step[] = [];
      for (const entry of chosen) {
        steps.push({
          entry,
          built: direction === "down" ? await this.#reversible(entry) : undefined,
        });
        if (entry.type!.transactional === false) requireNoTransaction(entry.name, atomic, lock);
      }
      if (!dryRun && steps.length > 0) await this.#runAll(steps, direction, options, lock!);
      return chosen.map(({ name }) => name);
    };
    return await (dryRun ? this.#session(work) : this.#locked(options, work));
  }

  /** Builds a migration that is to be rolled back, and refuses one that cannot be. */
  async #reversible(entry: Entry): Promise<IMigration> {
    const { name, type } = entry;
    const refusal = `Cannot roll back migration "${name}"`;
    if (!type) {
      throw new MigrationException(
        `${refusal}: its file is missing. Restore it, or forget it with ` +
          "migrations:repair NAME --as pending",
      );
    }
    const migration = await this.#build(entry);
    if (typeof migration.down === "function") return migration;
    throw new MigrationException(`${refusal}: it has no down(). Nothing was rolled back`);
  }

  async #runAll(
    steps: Step[],
    direction: "up" | "down",
    options: MigrationOptions,
    lock: Lock,
  ): Promise<void> {
    await using session = await SessionKeeper.start(this.#connection);
    const shared = { connection: this.#connection, ledger: this.#ledger, session, lock };
    const run = async () => {
      await this.#ledger.prepare();
      for (const { entry, built } of steps) {
        const step = { name: entry.name, direction };
        const migration = built ?? await this.#build(entry);
        options.onEvent?.({ type: "start", ...step });
        const start = performance.now();
        await runStep(shared, entry, migration, direction);
        options.onEvent?.({ type: "end", ...step, milliseconds: performance.now() - start });
      }
    };
    if (!options.atomic) return await run();
    await this.#connection.transaction(run).catch((cause) => {
      const message = `${messageOf(cause)}\nThe run was atomic: its earlier steps were undone too`;
      throw new MigrationException(message, { cause });
    });
  }

  async #build({ name, type }: Entry): Promise<IMigration> {
    try {
      return await this.#resolver.resolve(type!);
    } catch (cause) {
      if (cause instanceof MigrationException) throw cause;
      const message = `Cannot build migration "${name}": ${messageOf(cause)}`;
      throw new MigrationResolutionException(message, { cause });
    }
  }

  /** Applies a change to the named entry, or else to those picked, and gives the names it changed. */
  #amend(
    options: { name?: string } & MigrationOptions,
    pick: (entry: Entry) => boolean,
    change: (entry: Entry) => Promise<boolean>,
  ): Promise<string[]> {
    return this.#locked(options, async () => {
      const { name } = options;
      const chosen = (await this.#survey())
        .filter(name === undefined ? pick : (entry) => entry.name === name);
      if (name !== undefined && chosen.length === 0) {
        throw new MigrationException(`Cannot find a migration named "${name}"`);
      }
      if (chosen.length > 0) await this.#ledger.prepare();
      const changed: string[] = [];
      for (const entry of chosen) if (await change(entry)) changed.push(entry.name);
      return changed;
    });
  }

  #saveAsApplied({ name, type, record }: Entry): Promise<void> {
    const checksum = type ? checksumOf(type) : record!.checksum;
    return this.#ledger.save({
      name: record?.name ?? name,
      state: "applied",
      checksum,
      error: null,
    });
  }

  async #survey(): Promise<Entry[]> {
    return survey(this.#migrations, await this.#ledger.getRecords());
  }

  async #locked<T>({ onEvent }: MigrationOptions, work: (lock: Lock) => Promise<T>): Promise<T> {
    const connection = this.#connection;
    if (connection.inTransaction()) {
      throw new MigrationException("Cannot migrate inside a transaction: use the atomic option");
    }
    const onWait = () => onEvent?.({ type: "waiting" });
    const { guardRun } = engineOf(connection.dialect);
    const run = () => withMigrationLock(connection, onWait, work);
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

/** A migration to run. A rollback builds it beforehand, to see that it has a `down()`. */
interface Step {
  readonly entry: Entry;
  readonly built?: IMigration;
}

function requireNoTransaction(name: string, atomic?: boolean, lock?: Lock): void {
  if (atomic) {
    throw new MigrationException(`Cannot make the run atomic: "${name}" is not transactional`);
  }
  if (lock?.heldBy === "transaction") {
    throw new MigrationException(`Cannot run "${name}" outside a transaction ${lock.reason}`);
  }
}

function newestFirst(entries: Entry[]): Entry[] {
  return entries.filter(({ record }) => record).reverse();
}
