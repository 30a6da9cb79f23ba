import { messageOf } from "../../internal/message_of.ts";
import { describe } from "../../query_builders/invalid_query_exception.ts";
import {
  AfterCommitException,
  CommitUnknownException,
  ConnectionException,
  TransactionException,
} from "../database_exception.ts";
import type { Deadline } from "../pooling/cancellation.ts";
import type { Lease } from "../pooling/lease.ts";
import type { IsolationLevel, TransactionCallback, TransactionStatus } from "./types.ts";

export type { TransactionStatus };

const COMMITTED_EARLY =
  "A statement ended it, and may have committed what came before: run that one outside";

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

interface Hook {
  readonly frame: Level;
  readonly on: "commit" | "rollback";
  readonly callback: TransactionCallback;
}

/** Checks a callback when it is given, so that the mistake does not show only after COMMIT. */
export function checkCallback(callback: unknown): void {
  if (typeof callback === "function") return;
  throw new TransactionException(`A callback must be a function, not ${describe(callback)}`);
}

/** One attempt at a transaction, with all its savepoints. */
export class Transaction {
  readonly status: TransactionStatus & { state: TransactionStatus["state"] };
  readonly #hooks: Hook[] = [];
  /** Set when the server no longer has the transaction. Nothing may run then: it would autocommit. */
  #failure: { cause: unknown } | undefined;

  /** Whether it is the first attempt of several, so that a driver may risk having to repeat it. */
  readonly hasSpareAttempt: boolean;

  constructor(readonly isolation: IsolationLevel | undefined, attempt: number, retries: number) {
    this.status = attempt < retries ? { state: "open", beforeRetry: [] } : { state: "open" };
    this.hasSpareAttempt = attempt === 0 && retries > 0;
  }

  addHook(frame: Level, on: "commit" | "rollback", callback: TransactionCallback): void {
    this.#hooks.push({ frame, on, callback });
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
    if (!session.allowsImplicitCommits) {
      // Such as a procedure that runs DDL, which its CALL does not show.
      this.status.state = "unknown";
      return void (this.#failure.cause = error ?? new TransactionException(COMMITTED_EARLY));
    }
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

  /** Runs the callbacks for a level that failed and those inside it, and gives what to throw. */
  async failed(error: unknown, level?: Level): Promise<unknown> {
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
  begin(lease: Lease, depth: number, deadline?: Deadline): unknown {
    if (depth > 1) return lease.run(`SAVEPOINT level_${depth}`);
    if (lease.session.inTransaction) {
      throw new TransactionException("Cannot begin: a transaction begun by hand is still open");
    }
    const { engine } = lease.pool;
    const isolation = this.isolation && `ISOLATION LEVEL ${this.isolation.toUpperCase()}`;
    const statements = engine.begin(isolation);
    return engine.embedded ? lease.run(statements[0], deadline) : lease.begin(statements, deadline);
  }

  /** Commits a level. Returns false if the server had aborted it after a failed statement. */
  async commit(lease: Lease, depth: number, deadline?: Deadline): Promise<boolean> {
    const sql = depth > 1 ? `RELEASE SAVEPOINT level_${depth}` : "COMMIT";
    try {
      return !(await lease.run(sql, depth > 1 ? undefined : deadline)).rolledBack;
    } catch (cause) {
      if (cause instanceof TransactionException) return false;
      if (cause instanceof CommitUnknownException) this.status.state = "unknown";
      throw cause;
    }
  }

  /** Never fails, since the error that led here is the one to report. */
  async rollBack(lease: Lease, depth: number): Promise<void> {
    try {
      if (depth === 1) {
        if (lease.session.inTransaction) await lease.run("ROLLBACK");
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
