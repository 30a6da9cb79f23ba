import { LONGEST_WAIT } from "../../databases/connecting/parameters.ts";
import type { IConnection } from "../../databases/connection.ts";
import { messageOf } from "../../internal/message_of.ts";
import type { Lock } from "../engines/engine.ts";
import type { IMigrationResolver } from "../finding/migration_resolver.ts";
import type { Ledger } from "../ledger/executed_migration_repository.ts";
import type { IMigration } from "../migration.ts";
import { MigrationException, MigrationResolutionException } from "../migration_exception.ts";
import type { Direction, MigrationOptions } from "../migration_options.ts";
import { type Entry, refuseRenamed, resumes } from "../migration_status.ts";
import { SessionKeeper } from "./session_keeper.ts";
import { isTransactional, Step } from "./step.ts";

/** One run or rollback. All its migrations are checked before the first is performed. */
export class Run {
  /** A rollback builds its migrations while checking, to see that each has a `down()`. */
  readonly #built = new Map<Entry, IMigration>();

  constructor(
    readonly connection: IConnection,
    readonly resolver: IMigrationResolver,
    readonly ledger: Ledger,
    readonly direction: Direction,
    readonly options: MigrationOptions,
  ) {
    const { title, hasTransactionalDdl } = connection.dialect;
    if (options.atomic && !hasTransactionalDdl) {
      throw new MigrationException(`Cannot make the run atomic: ${title} commits DDL by itself`);
    }
    const { lockTimeout = 1 } = options;
    if (!Number.isInteger(lockTimeout) || lockTimeout < 1 || lockTimeout > LONGEST_WAIT) {
      throw new MigrationException(
        `lockTimeout must be whole milliseconds from 1 to ${LONGEST_WAIT}, not "${lockTimeout}"`,
      );
    }
  }

  /** Refuses a run that could not finish, and reports the notices. A dry run has no lock. */
  async check(all: readonly Entry[], chosen: readonly Entry[], lock?: Lock): Promise<void> {
    const { direction, options } = this;
    const dirty = all.find((entry) => entry.state === "dirty" && !resumes(entry, direction));
    if (dirty) throw new MigrationException(dirty.notice!);
    if (direction === "up") refuseRenamed(all);
    for (const { name, notice, record } of all) {
      if (notice && (record || direction === "up")) {
        options.onEvent?.({ type: "notice", name, message: notice });
      }
    }
    for (const entry of chosen) {
      if (direction === "down") await this.#requireDown(entry);
      if (!isTransactional(entry.type!, this.connection)) {
        this.#requireNoTransaction(entry.name, lock);
      }
    }
  }

  async perform(chosen: readonly Entry[], lock: Lock): Promise<void> {
    const { connection, ledger, direction, options } = this;
    await using session = await SessionKeeper.start(connection);
    const context = { connection, ledger, session, lock, direction, options };
    const performAll = async () => {
      await ledger.prepare();
      for (const entry of chosen) {
        if (options.signal?.aborted) {
          throw new MigrationException(`Stopped before "${entry.name}"`, {
            cause: options.signal.reason,
          });
        }
        const migration = await this.#build(entry);
        const step = { name: entry.name, direction };
        options.onEvent?.({ type: "start", ...step });
        const start = performance.now();
        await new Step(context, entry, migration).perform();
        options.onEvent?.({ type: "end", ...step, milliseconds: performance.now() - start });
      }
    };
    if (!options.atomic) return await performAll();
    await connection.transaction(performAll).catch((cause) => {
      const message = `${messageOf(cause)}\nThe run was atomic: its earlier steps were undone too`;
      throw new MigrationException(message, { cause });
    });
  }

  async #requireDown(entry: Entry): Promise<void> {
    const refusal = `Cannot roll back migration "${entry.name}"`;
    if (!entry.type) {
      throw new MigrationException(
        `${refusal}: its file is missing. Restore it, or forget it with ` +
          "migrations:repair NAME --as pending",
      );
    }
    if (typeof (await this.#build(entry)).down === "function") return;
    throw new MigrationException(`${refusal}: it has no down(). Nothing was rolled back`);
  }

  #requireNoTransaction(name: string, lock?: Lock): void {
    if (this.options.atomic) {
      throw new MigrationException(`Cannot make the run atomic: "${name}" is not transactional`);
    }
    if (lock?.heldBy === "transaction") {
      throw new MigrationException(`Cannot run "${name}" outside a transaction ${lock.reason}`);
    }
  }

  async #build(entry: Entry): Promise<IMigration> {
    try {
      if (!this.#built.has(entry)) this.#built.set(entry, await this.resolver.resolve(entry.type!));
      return this.#built.get(entry)!;
    } catch (cause) {
      if (cause instanceof MigrationException) throw cause;
      const message = `Cannot build migration "${entry.name}": ${messageOf(cause)}`;
      throw new MigrationResolutionException(message, { cause });
    }
  }
}
