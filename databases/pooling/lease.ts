import { CommitUnknownException, DatabaseException } from "../database_exception.ts";
import type { Result } from "../driver.ts";
import type { Limit } from "./limit.ts";
import type { Pool } from "./pool.ts";
import type { Session } from "./session.ts";

/** A session on loan for a while. Whatever is asked of it runs one task at a time, in order. */
export class Lease {
  /** Whether a BEGIN is waiting to travel with the next statement. */
  owesBegin = false;
  /** Whether the next statement ends its transaction, and must match exactly one row. */
  expectsOneRow = false;
  /** Whether that statement has committed by itself, so that there is nothing left to end. */
  hasCommitted = false;
  /** Set while a task runs, and holds those that wait for it. */
  #queue: (() => void)[] | undefined;
  /** Unset until someone asks, since reading the clock costs as much as a step of SQLite's. */
  #idleSince: number | undefined;

  /** A lease for one transaction is `replaceable`: until it has begun, any session will do. */
  constructor(readonly pool: Pool, public session: Session, public replaceable: boolean) {}

  get inTransaction(): boolean {
    return this.owesBegin || this.hasCommitted || this.session.inTransaction;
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

  /** Begins a transaction. A plain BEGIN is put off, where the driver can save its round trip. */
  begin([first, second]: string[]): unknown {
    const { canCarryBegin } = this.session.link;
    this.owesBegin = this.replaceable && canCarryBegin !== undefined && first === "BEGIN";
    if (this.owesBegin) return;
    if (this.pool.engine.embedded) return this.session.run(first);
    const begun = this.#first(() => this.session.run(first));
    return second ? begun.then(() => this.session.run(second)) : begun;
  }

  run(sql: string, values: unknown[] = [], limit?: Limit): Result | Promise<Result> {
    if (this.hasCommitted) throw new DatabaseException("Cannot run a statement after the commit");
    if (!this.owesBegin) return this.session.run(sql, values, limit);
    if (this.expectsOneRow && !limit) return this.#commitOneRow(sql, values);
    if (limit || !this.session.link.canCarryBegin!(sql)) {
      return this.settleBegin().then(() => this.session.run(sql, values, limit));
    }
    this.owesBegin = false;
    let begun = false;
    const send = () => this.session.beginWith(sql, values.slice(), () => begun = true);
    return this.#first(send, () => begun).catch((error) => {
      // A value that cannot be bound fails before anything is sent.
      this.owesBegin = !begun && !this.session.lost;
      throw error;
    });
  }

  /** Sends a BEGIN that was put off. */
  async settleBegin(): Promise<void> {
    if (!this.owesBegin) return;
    this.owesBegin = false;
    await this.#first(() => this.session.run("BEGIN"));
  }

  /** Gives the session back once it has nothing left to do. */
  release(): void | Promise<void> {
    return this.enqueue(() => this.pool.release(this.session));
  }

  /** Saves BEGIN and COMMIT. An update that the server undoes is repeated in a real transaction. */
  async #commitOneRow(sql: string, values: unknown[]): Promise<Result> {
    const { session } = this;
    this.expectsOneRow = false;
    let result;
    try {
      result = await session.commitOneRow(sql, values);
    } catch (cause) {
      this.owesBegin = false;
      throw session.lost ? new CommitUnknownException(cause) : cause;
    }
    if (!result) return await this.run(sql, values);
    this.owesBegin = false;
    this.hasCommitted = true;
    return result;
  }

  /** A session that died while idle shows it at BEGIN, when nothing on it can have been committed. */
  async #first(send: () => Result | Promise<Result>, begun = () => false): Promise<Result> {
    try {
      return await send();
    } catch (error) {
      if (!this.replaceable || !this.session.lost || begun()) throw error;
      this.session = await this.pool.replace(this.session);
      return await send();
    } finally {
      this.replaceable = false;
    }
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
