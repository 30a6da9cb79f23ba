import { describe } from "../../query_builders/invalid_query_exception.ts";
import {
  DeadlockException,
  SerializationException,
  TransactionException,
} from "../database_exception.ts";
import { causesOf } from "../find_cause.ts";
import { type Deadline, deadlineOf, runUntil } from "../pooling/cancellation.ts";
import { Lease } from "../pooling/lease.ts";
import { leftOpenError, type Pool } from "../pooling/pool.ts";
import { Frame } from "./frame.ts";
import { Transaction } from "./transaction.ts";
import type { TransactionOptions } from "./types.ts";

type Work<T> = (frame: Frame) => T | Promise<T>;

const LEVELS = ["read uncommitted", "read committed", "repeatable read", "serializable"];
const OPTIONS = ["isolation", "retries", "timeout", "signal"];

/** Runs work in a savepoint of the `parent`, a transaction on its session, or one from the pool. */
export async function runTransaction<T>(
  parent: Frame | undefined,
  primary: () => Pool,
  work: Work<T>,
  options: TransactionOptions = {},
): Promise<T> {
  checkOptions(options, parent?.transaction);
  const deadline = deadlineOf(options, refuse);
  if (parent?.transaction) return await inSavepoint(parent, parent.transaction, work, deadline);
  for (let attempt = 0;; attempt++) {
    const transaction = new Transaction(options.isolation, attempt, options.retries ?? 0);
    let result: T;
    try {
      result = parent
        ? await parent.exclusively(() => parent.nest(transaction, work, deadline))
        : await onAnySession(primary(), transaction, work, deadline);
    } catch (cause) {
      const error = await transaction.failed(cause);
      const { beforeRetry } = transaction.status;
      // The async context outlives the attempt, and must not keep what these refer to.
      const callbacks = beforeRetry?.splice(0);
      if (!callbacks || !isRetryable(transaction, error)) throw error;
      // A random pause keeps the same two transactions from meeting again.
      const pause = Math.random() * Math.min(10 * 2 ** attempt, 1000);
      await new Promise((resolve) => setTimeout(resolve, pause));
      for (const callback of callbacks) callback();
      continue;
    }
    transaction.status.beforeRetry?.splice(0);
    return await transaction.committed(result);
  }
}

/** Keeps one session for the work, and has it reset afterwards: any statement may have changed it. */
export async function holdSession<T>(pool: Pool, work: Work<T>): Promise<T> {
  const lease = new Lease(pool, await pool.acquire(), false);
  const frame = new Frame(lease);
  try {
    lease.session.cleanUp = "reset";
    lease.session.link.mark?.();
    const result = await frame.enter(() => work(frame));
    if (await frame.send(() => lease.session.inTransaction)) throw leftOpenError();
    return result;
  } finally {
    await lease.release();
  }
}

async function onAnySession<T>(
  pool: Pool,
  transaction: Transaction,
  work: Work<T>,
  deadline: Deadline | undefined,
): Promise<T> {
  const session = await runUntil(deadline, "BEGIN", (cancellation) => pool.acquire(cancellation));
  const lease = new Lease(pool, session, true);
  const held = new Frame(lease);
  try {
    return await held.nest(transaction, work, deadline);
  } finally {
    held.abandon();
    const releasing = lease.release();
    if (releasing) await releasing;
  }
}

async function inSavepoint<T>(
  parent: Frame,
  transaction: Transaction,
  work: Work<T>,
  deadline: Deadline | undefined,
): Promise<T> {
  let level: Frame | undefined;
  try {
    return await parent.exclusively(() =>
      parent.nest(transaction, (frame) => work(level = frame), deadline)
    );
  } catch (error) {
    throw level ? await transaction.failed(error, level) : error;
  }
}

/** Whether running the transaction again may help. Callers may have wrapped the error. */
function isRetryable({ status }: Transaction, error: unknown): boolean {
  const isConflict = (cause: Error) =>
    cause instanceof DeadlockException || cause instanceof SerializationException;
  return status.state === "rolledBack" && causesOf(error).some(isConflict);
}

function refuse(reason: string): TransactionException {
  return new TransactionException(`Cannot begin: ${reason}`);
}

/** Refuses bad options: the level becomes SQL, and a misspelled one would weaken the isolation. */
function checkOptions(options: TransactionOptions, outer: Transaction | undefined): void {
  if (typeof options !== "object" || options === null || options instanceof AbortSignal) {
    throw refuse(`the options are { ${OPTIONS.join(", ")} }, not ${describe(options)}`);
  }
  const { isolation, retries = 0 } = options;
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown) throw refuse(`the option "${unknown}" is none of ${OPTIONS.join(", ")}`);
  if (!Number.isInteger(retries) || retries < 0) {
    throw refuse(`retries must be a whole number from 0, not ${retries}`);
  }
  if (isolation === undefined) return;
  if (!LEVELS.includes(isolation)) {
    throw refuse(`the isolation level "${isolation}" is none of "${LEVELS.join('", "')}"`);
  }
  if (outer && outer.isolation !== isolation) {
    throw refuse(`a nested transaction cannot change the isolation level to "${isolation}"`);
  }
}
