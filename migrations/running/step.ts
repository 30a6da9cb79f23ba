import { setImmediate } from "node:timers/promises";
import type { IConnection } from "../../databases/connection.ts";
import { type Interceptor, interceptSession } from "../../databases/session_control.ts";
import { messageOf } from "../../internal/message_of.ts";
import { shorten } from "../../query_builders/invalid_query_exception.ts";
import { checksumOf } from "../checksums/checksum.ts";
import type { Lock } from "../engines/engine.ts";
import { engineOf } from "../engines/engine_of.ts";
import type { ExecutedMigration, Ledger } from "../ledger/executed_migration_repository.ts";
import type { IMigration, MigrationClass } from "../migration.ts";
import { MigrationException } from "../migration_exception.ts";
import type { Direction, MigrationOptions } from "../migration_options.ts";
import { type Entry, repairAdvice } from "../migration_status.ts";
import { Journal } from "./journal.ts";
import { notOnline } from "../schema/online.ts";
import { LockWaits } from "./lock_waits.ts";
import { renewLock } from "./migration_lock.ts";
import { reportingProgress } from "./report_progress.ts";
import { runningMigration } from "./running_migration.ts";
import type { SessionKeeper } from "./session_keeper.ts";
import { kindOf, writes } from "../statement_kind.ts";

const LONGEST_ERROR = 2000;

/** What the steps of one run share. */
export interface RunContext {
  readonly connection: IConnection;
  readonly ledger: Ledger;
  readonly session: SessionKeeper;
  readonly lock: Lock;
  readonly direction: Direction;
  readonly options: MigrationOptions;
}

function isOnline(type: MigrationClass, { dialect }: IConnection): boolean {
  return type.online === true && engineOf(dialect).schema.online !== undefined;
}

export function isTransactional(type: MigrationClass, connection: IConnection): boolean {
  return type.transactional !== false && !isOnline(type, connection);
}

/**
 * One `up()` or `down()` with its ledger row.
 *
 * The row is marked half done first, inside the transaction. A rollback removes the mark with the
 * work. If there is no transaction, or DDL has committed it, the mark stays after a failure or a kill.
 */
export class Step {
  readonly #mark: Omit<ExecutedMigration, "ranAt">;
  readonly #transactional: boolean;
  readonly #journal: Journal | undefined;
  readonly #waits: LockWaits | undefined;

  constructor(readonly run: RunContext, readonly entry: Entry, readonly migration: IMigration) {
    const { connection, ledger, direction, options } = run;
    const { name, type, record } = entry;
    this.#mark = {
      name: record?.name ?? name,
      state: direction === "up" ? "applying" : "reverting",
      checksum: direction === "up" ? checksumOf(type!) : record!.checksum,
      error: null,
    };
    this.#transactional = isTransactional(type!, connection);
    if (isOnline(type!, connection)) {
      const stored = record?.state === this.#mark.state ? record.progress : undefined;
      const store = (progress: string) => ledger.save({ ...this.#mark, progress });
      this.#journal = new Journal(connection, stored, store);
    }
    const { server } = engineOf(connection.dialect);
    const notify = (message: string) => options.onEvent?.({ type: "notice", name, message });
    this.#waits = server && new LockWaits(connection, server, options, notify);
  }

  async perform(): Promise<void> {
    const { connection, session, direction } = this.run;
    try {
      const transaction = () => connection.transaction(() => this.#changeAndRecord());
      if (!this.#transactional) await this.#changeAndRecord();
      else await (this.#waits?.repeating(transaction) ?? transaction());
      await session.restore();
    } catch (cause) {
      // The migration may have begun a transaction by hand.
      if (!this.#transactional) await connection.execute("ROLLBACK").catch(() => {});
      session.expectChanges();
      await session.restore().catch(() => {});
      const outcome = await this.#recordFailure(messageOf(cause)).catch(() =>
        "\nThe ledger could not be reached afterwards. Run migrations:status to see what was kept"
      );
      const action = direction === "up" ? "run" : "roll back";
      const message = `Cannot ${action} migration "${this.entry.name}": ${messageOf(cause)}`;
      throw new MigrationException(message + outcome, { cause });
    }
  }

  async #changeAndRecord(): Promise<void> {
    const { connection, ledger, session, lock, direction } = this.run;
    const { guardStep } = engineOf(connection.dialect);
    const change = () => this.#change();
    const finish = async () => {
      await renewLock(lock);
      if (direction === "up") await ledger.save({ ...this.#mark, state: "applied" });
      else await ledger.delete(this.#mark.name);
    };
    // An attempt that got no lock may have left something in the session.
    await session.restore();
    // Until the commit, other processes cannot see the mark, so only the lock keeps them out.
    if (this.#transactional) await renewLock(lock);
    await ledger.save({ ...this.#mark, progress: this.#journal?.toString() });
    session.expectChanges();
    await (guardStep ? guardStep(connection, change) : change());
    // Restore the session first: the migration's role or settings could prevent writing the ledger.
    await session.restore();
    // Beginning a transaction fails if the migration has left one of its own open.
    await (this.#transactional ? finish() : connection.transaction(finish));
  }

  async #change(): Promise<void> {
    const { connection, direction, options: { onProgress } } = this.run;
    const { name, type } = this.entry;
    const journal = this.#journal;
    const interceptors = [
      this.#waits?.intercept,
      onProgress && await reportingProgress(connection, (each) => onProgress({ name, ...each })),
      this.#admit,
    ];
    using intercepting = new DisposableStack();
    for (const each of interceptors) if (each) intercepting.use(interceptSession(connection, each));
    await journal?.resume();
    const running = { created: type!.getCreationDate(), journal, waits: this.#waits };
    await runningMigration.run(running, () => this.migration[direction]!());
    // A failed statement that was not awaited is reported only when the event loop turns. SQLite
    // never turns it, and would commit first.
    await setImmediate();
    this.#waits?.requireLocks();
    await journal?.requireFinished();
  }

  /** Gives a statement the run's signal, and refuses one that a second run could not pass over. */
  readonly #admit: Interceptor = (sql, values, send) => {
    const kind = kindOf(this.run.connection.dialect, sql);
    if (this.#journal?.isWorking === false && writes(kind)) {
      const advice = "Use this.schema, or put the statement in a migration that is not online";
      return Promise.reject(notOnline(`"${shorten(sql)}", as SQL text,`, advice));
    }
    // What cleans up must still run after a signal.
    return send(sql, values, kind === "control" ? undefined : this.run.options.signal);
  };

  /** Stores the error if the row is still marked half done, and gives advice for the message. */
  async #recordFailure(reason: string): Promise<string> {
    const { ledger, direction } = this.run;
    const [mark, journal] = [this.#mark, this.#journal];
    const stored = (await ledger.getRecords()).find(({ name }) => name === mark.name);
    if (stored?.state !== mark.state) return "";
    await journal?.forgetIfUntouched();
    if (journal ? journal.isEmpty : this.#waits?.leftNothing) {
      await (direction === "up"
        ? ledger.delete(mark.name)
        : ledger.save({ ...mark, state: "applied" }));
      return "";
    }
    // Plain ASCII, because Opulence's table may be in any character set.
    const error = reason.slice(0, LONGEST_ERROR).replace(/[^\n -~]/g, "?");
    const failed = { ...mark, error, progress: journal?.toString() };
    await ledger.save(failed);
    const blocks = journal ? "" : ", and blocks further runs";
    return `\nIt is half done${blocks}. ${repairAdvice(failed, this.entry.type)}`;
  }
}
