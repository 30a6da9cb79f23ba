import { setTimeout as delay } from "node:timers/promises";
import type { IConnection } from "../../databases/connection.ts";
import { LockTimeoutException } from "../../databases/mod.ts";
import { messageOf } from "../../internal/message_of.ts";
import { engineOf } from "../engines/engine_of.ts";
import type { Lock, TransactionLock } from "../engines/engine.ts";
import { MigrationException } from "../migration_exception.ts";

const POLL_MILLISECONDS = 100;

/** What happens while another process holds the lock. */
interface Waiting {
  onWait(): void;
  readonly signal?: AbortSignal;
}

/** Does the work while no other process migrates the database. The caller has pinned a session. */
export async function withMigrationLock<T>(
  connection: IConnection,
  waiting: Waiting,
  work: (lock: Lock) => Promise<T>,
): Promise<T> {
  const lock = await engineOf(connection.dialect).chooseLock(connection);
  if (lock.heldBy === "transaction") {
    return await withTransactionLock(connection, lock, waiting, () => work(lock));
  }
  let release = await lock.tryLock();
  if (!release) waiting.onWait();
  // Polled, because a statement that blocks on the lock holds a snapshot, and CREATE INDEX
  // CONCURRENTLY in the lock's holder would wait for that snapshot for ever.
  while (!release) release = await pause(waiting).then(lock.tryLock);
  try {
    return await work(lock);
  } finally {
    // A lost session has lost its lock too, and a leftover lock file is harmless.
    await Promise.try(release).catch(() => {});
  }
}

/** Waits until the session holds the lock again, in case a migration has released it. */
export async function renewLock(lock: Lock): Promise<void> {
  if (lock.heldBy !== "session" || !lock.tryRenew) return;
  while (!await lock.tryRenew()) await delay(POLL_MILLISECONDS);
}

/** Each migration is a savepoint. The transaction commits even after a failure, to keep the rest. */
async function withTransactionLock<T>(
  connection: IConnection,
  lock: TransactionLock,
  waiting: Waiting,
  work: () => Promise<T>,
): Promise<T> {
  // BEGIN itself may block on the lock, so a timer reports the wait.
  const slow = setTimeout(waiting.onWait, 5 * POLL_MILLISECONDS);
  let result: Promise<T> | undefined;
  const attempt = async () => {
    if (!await lock.tryLock()) return;
    clearTimeout(slow);
    await (result = work()).catch(() => {});
  };
  while (true) {
    try {
      // A stricter isolation level could read the ledger from a snapshot taken before the lock was
      // free.
      await connection.transaction(attempt, { isolation: "read committed" });
    } catch (error) {
      if (result || !(error instanceof LockTimeoutException)) {
        clearTimeout(slow);
        await result;
        throw result ? notCommitted(error) : error;
      }
    }
    if (result) return await result;
    await pause(waiting);
  }
}

async function pause({ signal }: Waiting): Promise<void> {
  if (signal?.aborted) {
    throw new MigrationException("Stopped waiting for the lock", { cause: signal.reason });
  }
  await delay(POLL_MILLISECONDS);
}

function notCommitted(cause: unknown): MigrationException {
  const advice = "It was one transaction: run migrations:status to see what was kept";
  return new MigrationException(`Cannot commit the run: ${messageOf(cause)}\n${advice}`, { cause });
}
