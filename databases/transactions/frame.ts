import { messageOf } from "../../internal/message_of.ts";
import { cannotRun, TransactionException } from "../database_exception.ts";
import type { Result } from "../driver.ts";
import { type Cancellation, type Deadline, earlierOf } from "../pooling/cancellation.ts";
import type { Lease } from "../pooling/lease.ts";
import type { OpenStream } from "../pooling/pool.ts";
import { Semaphore } from "../pooling/semaphore.ts";
import type { Transaction } from "./transaction.ts";

/**
 * One level of work on a held session: the session itself (depth 0), a transaction (1) or a
 * savepoint. Savepoints form a stack, so while a child is open its parent's other work waits.
 */
export class Frame {
  readonly depth: number;
  /** Whether the callback has returned. New work is refused from then on. */
  ended = false;
  /** The last error of a statement here, which on PostgreSQL is why the next ones fail. */
  lastError: unknown;
  #streams: Set<OpenStream> | undefined;
  /** Made for the first nested transaction. Until then nothing has to wait for a turn. */
  #turns: Semaphore | undefined;
  #failed = false;
  /** Why the session was taken away. Only the outermost level has it. */
  #revokedBy: Error | undefined;
  #children = 0;

  constructor(
    readonly lease: Lease,
    readonly parent?: Frame,
    readonly transaction?: Transaction,
    /** Holds for each statement here. */
    readonly deadline?: Deadline,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  /** Whether this level or one around it has failed, so that nothing more may reach the session. */
  get abandoned(): boolean {
    return this.#failed || (this.parent?.abandoned ?? false);
  }

  get open(): boolean {
    return !this.ended && !this.abandoned;
  }

  isWithin(frame: Frame): boolean {
    return this === frame || (this.parent?.isWithin(frame) ?? false);
  }

  assertOpen(): void {
    if (!this.open) throw this.#endedError();
  }

  run(sql: string, values: unknown[], cancellation?: Cancellation): Result | Promise<Result> {
    const { pool, session } = this.lease;
    const { commits, changesSession } = pool.effectsOf(sql);
    if (commits && this.transaction && !session.allowsImplicitCommits) throw commitsError(sql);
    if (changesSession) session.expectChange(sql);
    return this.perform(sql, () => {
      // The failure of a savepoint may be caught, and then nothing is repeated.
      session.link.willRetry = this.depth === 1 && this.transaction!.hasSpareAttempt;
      return session.run(sql, values, cancellation);
    });
  }

  /** Does a caller's work for a statement, after any nested transaction that was started before it. */
  perform<T>(sql: string, work: () => T | Promise<T>): T | Promise<T> {
    const { transaction } = this;
    const send = () => this.send(transaction ? () => this.#guard(transaction, sql, work) : work);
    return this.#turns ? this.#inTurn(this.#turns, send) : send();
  }

  /** Has a stream end with this level or one around it. Gives the function that undoes that. */
  addStream(stream: OpenStream): () => void {
    const removeAbove = this.parent?.addStream(stream);
    (this.#streams ??= new Set()).add(stream);
    return () => {
      this.#streams!.delete(stream);
      removeAbove?.();
    };
  }

  /** Queues a task for the session. It is dropped if this level fails before its turn comes. */
  send<T>(task: () => T | Promise<T>): T | Promise<T> {
    return this.lease.enqueue(() => {
      if (this.abandoned) throw this.#endedError();
      this.transaction?.assertAlive();
      return task();
    });
  }

  /** Runs a nested transaction's whole life, while this level's other work waits. */
  async exclusively<T>(work: () => Promise<T>): Promise<T> {
    const turns = this.#turns ??= this.#newTurns();
    this.#children++;
    try {
      await turns.acquire();
      try {
        return await work();
      } finally {
        turns.release();
      }
    } finally {
      this.#children--;
    }
  }

  /** Begins a transaction or savepoint inside this level, runs the work, and commits or rolls back. */
  async nest<T>(
    transaction: Transaction,
    work: (frame: Frame) => T | Promise<T>,
    deadline?: Deadline,
  ): Promise<T> {
    const { lease } = this;
    const frame = new Frame(lease, this, transaction, earlierOf(this.deadline, deadline));
    await this.send(() => transaction.begin(lease, frame.depth, frame.deadline));
    try {
      const result = await frame.enter(() => work(frame));
      if (await frame.send(() => transaction.commit(lease, frame.depth, frame.deadline))) {
        return result;
      }
      throw frame.#abortedError();
    } catch (error) {
      frame.abandon();
      await lease.enqueue(() => {
        // If an outer level has rolled back, the session may be someone else's by now.
        if (!this.abandoned) return transaction.rollBack(lease, frame.depth);
      });
      throw error;
    }
  }

  /** Runs the callback that this level is for, and closes the level to new work. */
  async enter<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      const result = await work();
      this.ended = true;
      if (this.#children > 0) {
        throw new TransactionException(
          "A callback returned while a transaction inside it was still running: await it",
        );
      }
      // Statements that were started in time, but not awaited, go first.
      if (this.#turns) await this.#turns.acquire();
      return result;
    } catch (error) {
      this.abandon();
      throw error;
    } finally {
      if (this.#streams) await this.#stopStreams(this.#endedError());
    }
  }

  /** Rolls back and frees the session at once, since the callback may never return. */
  async revoke(reason: Error): Promise<void> {
    if (this.parent) return await this.parent.revoke(reason);
    this.#revokedBy ??= reason;
    this.abandon();
    await this.#stopStreams(reason);
    await this.lease.release();
  }

  abandon(): void {
    this.ended = this.#failed = true;
    this.#turns?.rejectWaiters(() => this.#endedError());
  }

  async #stopStreams(reason: Error): Promise<void> {
    for (const stream of this.#streams ?? []) await stream.stop(reason);
  }

  /** The error for a level that PostgreSQL gave up when a statement failed. */
  #abortedError(): TransactionException {
    return new TransactionException(
      `The transaction is rolled back, because a statement in it failed (to carry on after an ` +
        `error, run the statement in a nested transaction). ${messageOf(this.lastError)}`,
      { cause: this.lastError },
    );
  }

  #newTurns(): Semaphore {
    const { lease } = this;
    const { timeout } = lease.pool.options;
    return new Semaphore(1, timeout, () =>
      new TransactionException(
        `Cannot go on: a nested transaction has been idle for ${timeout} ms (acquireTimeout). ` +
          "It may be waiting for work of the enclosing one, which in turn waits for it to end",
      ), lease.watchActivity());
  }

  /** Keeps the turn only until the work is queued, since the lease keeps the order from there. */
  async #inTurn<T>(turns: Semaphore, send: () => T | Promise<T>): Promise<T> {
    const turn = turns.acquire();
    if (turn) await turn;
    const result = Promise.try(send);
    turns.release();
    return await result;
  }

  /** Notices a statement that fails or that ends the transaction. It stays synchronous on SQLite. */
  #guard<T>(transaction: Transaction, sql: string, work: () => T | Promise<T>): T | Promise<T> {
    const { lease, depth } = this;
    const succeed = (result: T) =>
      lease.session.inTransaction ? result : transaction.interrupted(lease, depth, sql).then(() => {
        transaction.assertAlive();
        return result;
      });
    const fail = async (error: unknown) => {
      if (error instanceof TransactionException) throw this.#abortedError();
      this.lastError = error;
      if (!lease.session.inTransaction) await transaction.interrupted(lease, depth, sql, error);
      throw error;
    };
    try {
      const result = work();
      return result instanceof Promise ? result.then(succeed, fail) : succeed(result);
    } catch (error) {
      return fail(error);
    }
  }

  #whyRevoked(): Error | undefined {
    return this.parent ? this.parent.#whyRevoked() : this.#revokedBy;
  }

  #endedError(): Error {
    return this.#whyRevoked() ?? new TransactionException(
      `Cannot use a ${this.transaction ? "transaction" : "session"} that has ended: await all ` +
        "work inside its callback, or start it with outsideTransaction()",
    );
  }
}

function commitsError(sql: string): TransactionException {
  const reason = "in a transaction: it would commit what came before it. Run it outside the " +
    "transaction" + (/^\s*TRUNCATE\b/i.test(sql) ? ", or use DELETE FROM" : "");
  return cannotRun(sql, reason, TransactionException);
}
