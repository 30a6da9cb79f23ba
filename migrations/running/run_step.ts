import { setImmediate } from "node:timers/promises";
import type { IConnection } from "../../databases/connection.ts";
import { messageOf } from "../../internal/message_of.ts";
import { checksumOf } from "../checksums/checksum.ts";
import type { Lock } from "../engines/engine.ts";
import { engineOf } from "../engines/engine_of.ts";
import type { ExecutedMigration } from "../ledger/executed_migration_repository.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { IMigration } from "../migration.ts";
import { MigrationException } from "../migration_exception.ts";
import { type Entry, repairAdvice } from "../migration_status.ts";
import { renewLock } from "./migration_lock.ts";
import type { SessionKeeper } from "./session_keeper.ts";

const LONGEST_ERROR = 2000;

/** What the steps of one run share. */
interface Run {
  readonly connection: IConnection;
  readonly ledger: Ledger;
  readonly session: SessionKeeper;
  readonly lock: Lock;
}

/**
 * Runs one `up()` or `down()` with its ledger row.
 *
 * The row is marked half done first, inside the transaction. A rollback removes the mark with the
 * work. If there is no transaction, or DDL has committed it, the mark stays after a failure or a kill.
 */
export async function runStep(
  { connection, ledger, session, lock }: Run,
  { name, type, record }: Entry,
  migration: IMigration,
  direction: "up" | "down",
): Promise<void> {
  const mark = {
    name: record?.name ?? name,
    state: direction === "up" ? "applying" : "reverting",
    checksum: record ? record.checksum : checksumOf(type!),
    error: null,
  } as const;
  const transactional = type!.transactional !== false;
  const { guardStep } = engineOf(connection.dialect);
  const change = async () => void await migration[direction]!();
  const finish = async () => {
    await renewLock(lock);
    if (direction === "up") await ledger.save({ ...mark, state: "applied" });
    else await ledger.delete(mark.name);
  };
  const step = async () => {
    // Until the commit, other processes cannot see the mark, so only the lock keeps them out.
    if (transactional) await renewLock(lock);
    await ledger.save(mark);
    session.expectChanges();
    await (guardStep ? guardStep(connection, change) : change());
    // A failed statement that was not awaited is reported only when the event loop turns. SQLite
    // never turns it, and would commit first.
    await setImmediate();
    // Restore the session first: the migration's role or settings could prevent writing the ledger.
    await session.restore();
    // Beginning a transaction fails if the migration has left one of its own open.
    await (transactional ? finish() : connection.transaction(finish));
  };
  try {
    await (transactional ? connection.transaction(step) : step());
    await session.restore();
  } catch (cause) {
    // The migration may have begun a transaction by hand.
    if (!transactional) await connection.execute("ROLLBACK").catch(() => {});
    session.expectChanges();
    await session.restore().catch(() => {});
    const outcome = await recordFailure(ledger, mark, messageOf(cause));
    const action = direction === "up" ? "run" : "roll back";
    const message = `Cannot ${action} migration "${name}": ${messageOf(cause)}${outcome}`;
    throw new MigrationException(message, { cause });
  }
}

/** Stores the error if the row is still marked half done, and gives advice for the message. */
async function recordFailure(
  ledger: Ledger,
  mark: Omit<ExecutedMigration, "ranAt">,
  reason: string,
): Promise<string> {
  try {
    const stored = (await ledger.getRecords()).find(({ name }) => name === mark.name);
    if (stored?.state !== mark.state) return "";
    // Plain ASCII, because Opulence's table may be in any character set.
    await ledger.save({ ...mark, error: reason.slice(0, LONGEST_ERROR).replace(/[^\n -~]/g, "?") });
    return `\nIt is half done, and blocks further runs. ${repairAdvice(mark.state)}`;
  } catch {
    return "\nThe ledger could not be reached afterwards. Run migrations:status to see what was kept";
  }
}
