import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import {
  ConnectionException,
  type DatabaseException,
  UniqueViolationException,
} from "../database_exception.ts";
import type { IDriver, IDriverSession, Result } from "../driver.ts";
import type { Engine } from "../engines/engine.ts";
import { interrupt } from "../engines/interrupt.ts";
import { translateError } from "../translate_error.ts";
import type { Limit } from "./limit.ts";

/** A statement that has run, as the `onQuery` hook sees it. */
export interface QueryEvent {
  /** The SQL as it was sent. */
  readonly sql: string;
  /** The bound values. They may be private, so think before logging them. */
  readonly values: readonly unknown[];
  /** Milliseconds from sending to the last row, without any wait for the pool. */
  readonly duration: number;
  /** The database that ran it: `host:port/name`, or SQLite's file. */
  readonly address: string;
  /** Why it failed, if it did. */
  readonly error?: DatabaseException;
}

/** Is told of each statement. What it throws is printed, and never fails the statement. */
export type QueryHook = (event: QueryEvent) => unknown;

/** A driver's session, with the errors and the hook that are the same on every driver. */
export class Session {
  readonly #engine: Engine;
  readonly #driver: IDriver;
  readonly link: IDriverSession;
  readonly #hook: QueryHook | undefined;
  #closing: Promise<void> | undefined;
  /** When the pool last saw it work. */
  seenAlive = performance.now();
  /** Whether the pool may lend it again. */
  reusable = true;
  /** Told of each statement until the session goes back to the pool. */
  watchers: Set<(sql: string) => void> | undefined;

  constructor(engine: Engine, driver: IDriver, link: IDriverSession, hook?: QueryHook) {
    this.#engine = engine;
    this.#driver = driver;
    this.link = link;
    this.#hook = hook;
  }

  get lost(): boolean {
    return this.#closing !== undefined || this.link.lost;
  }

  get inTransaction(): boolean {
    return !this.lost && this.link.inTransaction;
  }

  /** Stays synchronous on SQLite, where a promise costs as much as a query. */
  run(sql: string, values: unknown[] = [], limit?: Limit): Result | Promise<Result> {
    this.watchers?.forEach((watcher) => watcher(sql));
    if (!this.#hook && !limit) return this.send(sql, values);
    limit?.check();
    // From here a cancel must not hide the outcome, also where the driver answers at once.
    if (limit) limit.interrupt = () => {};
    return this.observe(sql, values, async () => {
      return await this.call(sql, () => this.link.run(sql, values.slice()), limit);
    });
  }

  /** Runs BEGIN and a statement in one round trip. If BEGIN fails, the statement does not run. */
  beginWith(sql: string, values: unknown[], begun: () => void): Promise<Result> {
    this.watchers?.forEach((watcher) => ["BEGIN", sql].forEach((each) => watcher(each)));
    const start = performance.now();
    let answered = false;
    const onBegun = () => (answered = true, begun());
    const send = () => this.call(sql, () => this.link.run(sql, values.slice(), onBegun));
    if (!this.#hook) return send() as Promise<Result>;
    return Promise.try(send).then((result) => {
      this.report("BEGIN", [], start);
      this.report(sql, values, start);
      return result;
    }, (error) => {
      // Without an answer to BEGIN, the statement failed only if the connection is still there.
      if (answered || this.lost) this.report("BEGIN", [], start, answered ? undefined : error);
      if (answered || !this.lost) this.report(sql, values, start, error);
      throw error;
    });
  }

  /** Calls the driver's `commitOneRow`, unless there is a hook: it may add to the transaction. */
  commitOneRow(sql: string, values: unknown[]): Result | undefined | Promise<Result | undefined> {
    if (this.#hook || this.lost) return;
    return this.call(sql, () => this.link.commitOneRow?.(sql, values));
  }

  /** Runs a statement that the hook does not hear of. */
  send(sql: string, values: unknown[]): Result | Promise<Result> {
    return this.call(sql, () => this.link.run(sql, values));
  }

  /** Has the driver do something for a statement, within its limit, and translates any error. */
  call<T>(sql: string, work: () => T | Promise<T>, limit?: Limit): T | Promise<T> {
    if (this.lost) {
      throw new ConnectionException(`The connection to ${this.#driver.address} was lost`, {
        sql: hidePasswords(sql),
      });
    }
    try {
      const result = work();
      if (!(result instanceof Promise)) return result;
      const running = result.catch((error) => this.#fail(error, sql));
      return limit ? this.#within(limit, sql, running) : running;
    } catch (error) {
      throw this.#translate(error, sql);
    }
  }

  /** Tells the hook of a statement once `run` has settled. */
  observe<T>(sql: string, values: unknown[], run: () => Promise<T>): Promise<T> {
    if (!this.#hook) return run();
    const start = performance.now();
    return run().then((result) => (this.report(sql, values, start), result), (error) => {
      this.report(sql, values, start, error);
      throw error;
    });
  }

  report(sql: string, values: unknown[], start: number, error?: DatabaseException): void {
    if (!this.#hook) return;
    const duration = performance.now() - start;
    const { address } = this.#driver;
    Promise.try(this.#hook, { sql: hidePasswords(sql), values, duration, address, error })
      .catch((failure) => console.error("The onQuery hook failed:", failure));
  }

  /** Whether the server answers in time. */
  async ping(timeout: number): Promise<boolean> {
    const timer = setTimeout(() => this.close(), timeout);
    try {
      await this.send("SELECT 1", []);
      return true;
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Never fails: a connection that cannot be closed politely is gone all the same. */
  close(): Promise<void> {
    return this.#closing ??= Promise.try(() => this.link.close()).catch(() => {});
  }

  #translate(cause: unknown, sql: string): DatabaseException {
    return translateError(this.#engine, cause, this.#driver.codeOf(cause), sql, this.lost);
  }

  #fail(cause: unknown, sql: string): Promise<never> {
    const error = this.#translate(cause, sql);
    if (!(error instanceof UniqueViolationException && this.#engine.findUniqueKey)) throw error;
    return this.#engine.findUniqueKey(this.link, error).catch(() => ({}))
      .then((key) => Promise.reject(Object.assign(error, key)));
  }

  /** A statement that finishes before the cancel reaches it gives its result: a write has counted. */
  async #within<T>(limit: Limit, sql: string, running: Promise<T>): Promise<T> {
    let cancelling: Promise<void> | undefined;
    const earlier = limit.interrupt;
    limit.interrupt = () => cancelling = interrupt(this.link, running, () => this.close());
    const [outcome] = await Promise.allSettled([running]);
    limit.interrupt = outcome.status === "fulfilled" ? earlier : undefined;
    await cancelling;
    if (outcome.status === "fulfilled") {
      if (cancelling && this.#engine.hidesCancel?.(sql)) throw limit.error();
      return outcome.value;
    }
    if (!cancelling) throw outcome.reason;
    throw limit.error(this.lost ? ". Its connection was lost, so it may still take effect" : "");
  }
}
