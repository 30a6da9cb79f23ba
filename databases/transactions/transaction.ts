import { messageOf } from "../../internal/message_of.ts";
import { describe } from "../../query_builders/invalid_query_exception.ts";
import {
  AfterCommitException,
  CommitUnknownException,
  ConnectionException,
  DeadlockException,
  SerializationException,
  TransactionException,
} from "../database_exception.ts";
import { causesOf } from "../find_cause.ts";
import type { Lease } from "../pooling/lease.ts";
import type {
  IsolationLevel,
  TransactionCallback,
  TransactionOptions,
  TransactionStatus,
} from "./types.ts";

export type { TransactionStatus };

/**
 * Options for a nested transaction whose work catches no errors. If it is the first thing in a
 * PostgreSQL transaction, it saves the two round trips of a savepoint, and is undone by starting
 * the transaction again.
 */
export const OR_RESTART: TransactionOptions = Object.freeze({});

const RUNS_FIRST = Symbol("runs first");

/**
 * Marks an `afterCommit` callback to finish before the others start, as a cache's eviction must.
 * Such a callback also runs when the outcome is unknown, which the transaction's `state` tells.
 */
export function runsFirst(callback: TransactionCallback): TransactionCallback {
  (callback as { [RUNS_FIRST]?: true })[RUNS_FIRST] = true;
  return callback;
}

/** The transaction itself, or one of its savepoints. */
interface Level {
  isWithin(level: Level): boolean;
}

class Hook {
  constructor(
    readonly frame: Level,
    readonly on: "commit" | "rollback",
    readonly callback: TransactionCallback,
  ) {}
}

const LEVELS = ["read uncommitted", "read committed", "repeatable read", "serializable"];

/** Checks a callback when it is given, so that the mistake does not show only after COMMIT. */
export function checkCallback(callback: unknown): void {
  if (typeof callback === "function") return;
  throw new TransactionException(`A callback must be a function, not ${describe(callback)}`);
}

/** Refuses bad options: the level becomes SQL, and a misspelled one would weaken the isolation. */
export function checkOptions(options: TransactionOptions, outer?: Transaction): void {
  const refuse = (reason: string) => new TransactionException(`Cannot begin: ${reason}`);
  if (typeof options !== "object" || options === null) {
    throw refuse(`the options are { isolation, retries }, not ${describe(options)}`);
  }
  const { isolation, retries = 0, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown) throw refuse(`the option "${unknown}" is none of isolation, retries`);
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

/** Whether running the transaction again may help. Callers may have wrapped the error. */
export function isRetryable(error: unknown): boolean {
  return causesOf(error)
    .some((cause) => cause instanceof DeadlockException || cause instanceof SerializationException);
}

/** One attempt at a transaction, with all its savepoints. */
export class Transaction {
  readonly status: { state: TransactionStatus["state"] } = { state: "open" };
  /** Whether a caller's statement has been sent. */
  isUsed = false;
  readonly #hooks: Hook[] = [];
  /** Set when the server no longer has the transaction. Nothing may run then: it would autocommit. */
  #failure: { cause: unknown } | undefined;

  constructor(readonly isolation?: IsolationLevel) {}

  addHook(frame: Level, on: "commit" | "rollback", callback: TransactionCallback): void {
    this.#hooks.push(new Hook(frame, on, callback));
  }

  assertAlive(): void {
    if (!this.#failure) return;
    const { cause } = this.#failure;
    const Exception = cause instanceof ConnectionException
      ? ConnectionException
      : TransactionException;
    throw new Exception(`The transaction cannot go on. ${messageOf(cause)}`, { cause });
  }

  /** Deals with a statement after which the server has no transaction open. */
  async interrupted(lease: Lease, depth: number, sql: string, error?: unknown): Promise<void> {
    const { session, pool } = lease;
    const cause = error ??
      (session.lost ? new ConnectionException("The connection was lost") : new TransactionException(
        "A statement ended it; leave COMMIT and ROLLBACK to transaction()",
      ));
    this.#failure = { cause };
    if (session.lost || !pool.engine.committedImplicitly?.(sql, error)) return;
    // What came before is committed for good. What comes after can still be all or nothing.
    for (let level = 1; level <= depth; level++) await this.begin(lease, level);
    this.#failure = undefined;
  }

  /** Runs every `afterCommit` callback, oldest first, even if some fail. */
  async committed<T>(result: T): Promise<T> {
    this.status.state = "committed";
    if (this.#hooks.length === 0) return result;
    const first: Hook[] = [];
    const others: Hook[] = [];
    for (const hook of this.#hooks.splice(0)) {
      if (hook.on === "commit") (RUNS_FIRST in hook.callback ? first : others).push(hook);
    }
    const errors = await runAll(others, first);
    if (errors.length > 0) throw new AfterCommitException(errors, result);
    return result;
  }

  /** Runs the `afterRollback` callbacks of a level and those inside it, and gives what to throw. */
  async rolledBack(error: unknown, level?: Level): Promise<unknown> {
    if (this.status.state === "unknown") {
      const hooks = this.#hooks.splice(0).filter(({ callback }) => RUNS_FIRST in callback);
      await runAll([], hooks);
      return error;
    }
    if (!level) this.status.state = "rolledBack";
    const undone: Hook[] = [];
    for (const hook of this.#hooks.splice(0)) {
      if (level && !hook.frame.isWithin(level)) this.#hooks.push(hook);
      else if (hook.on === "rollback") undone.push(hook);
    }
    const errors = await runAll(undone.reverse());
    if (errors.length === 0) return error;
    return new TransactionException(
      `The transaction was rolled back (${messageOf(error)}), and an afterRollback callback ` +
        `failed: ${messageOf(errors[0])}`,
      { cause: new AggregateError([error, ...errors]) },
    );
  }

  /** Begins the transaction at depth 1, and a savepoint at any greater depth. */
  begin(lease: Lease, depth: number): unknown {
    if (depth > 1) return lease.run(`SAVEPOINT level_${depth}`);
    if (lease.inTransaction) {
      throw new TransactionException("Cannot begin: a transaction begun by hand is still open");
    }
    const isolation = this.isolation && `ISOLATION LEVEL ${this.isolation.toUpperCase()}`;
    return lease.begin(lease.pool.engine.begin(isolation));
  }

  /** Commits a level. Returns false if the server had aborted it after a failed statement. */
  async commit(lease: Lease, depth: number): Promise<boolean> {
    if (lease.owesBegin) await lease.settleBegin();
    const { session } = lease;
    const sql = depth > 1 ? `RELEASE SAVEPOINT level_${depth}` : "COMMIT";
    const wasConnected = !session.lost;
    try {
      return !(await session.run(sql)).rolledBack;
    } catch (cause) {
      if (sql === "COMMIT" && wasConnected && session.lost) {
        this.status.state = "unknown";
        throw new CommitUnknownException(cause);
      }
      if (cause instanceof TransactionException) return false;
      throw cause;
    }
  }

  /** Never fails, since the error that led here is the one to report. */
  async rollBack(lease: Lease, depth: number, restarts: boolean): Promise<void> {
    try {
      if (depth === 1) {
        if (lease.inTransaction) await lease.run("ROLLBACK");
      } else if (restarts && !this.#failure) {
        await lease.run("ROLLBACK");
        await this.begin(lease, 1);
      } else if (!this.#failure) {
        await lease.run(`ROLLBACK TO SAVEPOINT level_${depth}`);
        await lease.run(`RELEASE SAVEPOINT level_${depth}`);
      }
    } catch (cause) {
      this.#failure = { cause };
      if (depth === 1) await lease.session.close();
    }
  }
}

/**
 * Runs the `first` hooks together and then the others in turn, and gives what they threw. It awaits
 * only real promises, so that plain callbacks have all run before any other work resumes.
 */
async function runAll(hooks: Hook[], first: Hook[] = []): Promise<unknown[]> {
  const errors: unknown[] = [];
  const running = [];
  for (const { callback } of first) {
    try {
      const result = callback();
      if (result instanceof Promise) running.push(result.catch((error) => errors.push(error)));
    } catch (error) {
      errors.push(error);
    }
  }
  if (running.length > 0) await Promise.all(running);
  for (const { callback } of hooks) {
    try {
      const result = callback();
      if (result instanceof Promise) await result;
    } catch (error) {
      errors.push(error);
    }
  }
  return errors;
}
