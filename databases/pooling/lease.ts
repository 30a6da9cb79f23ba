import { ConnectionException } from "../database_exception.ts";
import type { Result } from "../driver.ts";
import { type Deadline, runUntil } from "./cancellation.ts";
import type { Pool } from "./pool.ts";
import type { PooledSession } from "./pooled_session.ts";

/** A session on loan for a while. Whatever is asked of it runs one task at a time, in order. */
export class Lease {
  /** Set while a task runs, and holds those that wait for it. */
  #queue: (() => void)[] | undefined;
  /** Unset until someone asks, since reading the clock costs as much as a step of SQLite's. */
  #idleSince: number | undefined;
  #replaceable: boolean;
  #isReleased = false;
  /** The rows read from all of its streams together, since one may wait while another is read. */
  rowsTaken = 0;

  /** A lease for one transaction is `replaceable`: until it has begun, any session will do. */
  constructor(readonly pool: Pool, public session: PooledSession, replaceable: boolean) {
    this.#replaceable = replaceable;
  }

  /** Gives a function for the last moment, from now on, at which the session had something to do. */
  watchActivity(): () => number {
    this.#idleSince ??= 0;
    return () => this.#queue ? performance.now() : this.#idleSince!;
  }

  /** Runs a task in its turn. It stays synchronous if the task is, and nothing is ahead of it. */
  enqueue<T>(task: () => T | Promise<T>): T | Promise<T> {
    const queue = this.#queue;
    if (queue) return new Promise<void>((start) => queue.push(start)).then(() => this.#do(task));
    this.#queue = [];
    return this.#do(task);
  }

  /** Runs a statement that begins or ends a transaction or a savepoint. */
  run(sql: string, deadline?: Deadline): Result | Promise<Result> {
    return runUntil(deadline, sql, (cancellation) => this.session.run(sql, [], cancellation));
  }

  /** A session that died while idle shows it here, when nothing on it can have been committed. */
  async begin(statements: string[], deadline?: Deadline): Promise<void> {
    const replaceable = this.#replaceable;
    this.#replaceable = false;
    try {
      for (const sql of statements) await this.run(sql, deadline);
    } catch (error) {
      if (!replaceable || !this.session.lost || !(error instanceof ConnectionException)) {
        // MySQL would give the isolation level to the next borrower's transaction.
        if (statements.length > 1) this.session.cleanUp ??= "reset";
        throw error;
      }
      this.session = await this.pool.replace(this.session);
      await this.begin(statements, deadline);
    }
  }

  /** Gives the session back once it has nothing left to do. A second call only waits for that. */
  release(): void | Promise<void> {
    const isFirst = !this.#isReleased;
    this.#isReleased = true;
    return this.enqueue(() => isFirst ? this.pool.release(this.session) : undefined);
  }

  #do<T>(task: () => T | Promise<T>): T | Promise<T> {
    let result;
    try {
      return result = task();
    } finally {
      if (result instanceof Promise) result.then(this.#next, this.#next);
      else this.#next();
    }
  }

  readonly #next = (): void => {
    const start = this.#queue!.shift();
    if (start) return start();
    this.#queue = undefined;
    if (this.#idleSince !== undefined) this.#idleSince = performance.now();
  };
}
