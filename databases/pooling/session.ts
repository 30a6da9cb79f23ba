import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import { ConnectionException, type DatabaseException } from "../database_exception.ts";
import type { IDriver, IDriverSession, Result } from "../driver.ts";
import type { Engine } from "../engines/engine.ts";
import { translateError } from "../translate_error.ts";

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
  readonly #link: IDriverSession;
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
    this.#link = link;
    this.#hook = hook;
  }

  get lost(): boolean {
    return this.#closing !== undefined || this.#link.lost;
  }

  get inTransaction(): boolean {
    return !this.lost && this.#link.inTransaction;
  }

  /** Stays synchronous on SQLite, where a promise costs as much as a query. */
  run(sql: string, values: unknown[] = []): Result | Promise<Result> {
    this.watchers?.forEach((watcher) => watcher(sql));
    return this.#hook ? this.#runObserved(sql, values) : this.#run(sql, values);
  }

  /** Whether the server answers in time. */
  async ping(timeout: number): Promise<boolean> {
    const timer = setTimeout(() => this.close(), timeout);
    try {
      await this.#run("SELECT 1", []);
      return true;
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Never fails: a connection that cannot be closed politely is gone all the same. */
  close(): Promise<void> {
    return this.#closing ??= Promise.try(() => this.#link.close()).catch(() => {});
  }

  #run(sql: string, values: unknown[]): Result | Promise<Result> {
    if (this.lost) {
      throw new ConnectionException(`The connection to ${this.#driver.address} was lost`, {
        sql: hidePasswords(sql),
      });
    }
    try {
      const result = this.#link.run(sql, values);
      return result instanceof Promise ? result.catch((error) => this.#fail(error, sql)) : result;
    } catch (error) {
      this.#fail(error, sql);
    }
  }

  #fail(error: unknown, sql: string): never {
    throw translateError(this.#engine, error, this.#driver.codeOf(error), sql, this.lost);
  }

  async #runObserved(sql: string, values: unknown[]): Promise<Result> {
    const start = performance.now();
    let error: DatabaseException | undefined;
    try {
      return await this.#run(sql, values.slice());
    } catch (failure) {
      throw error = failure as DatabaseException;
    } finally {
      const duration = performance.now() - start;
      const { address } = this.#driver;
      Promise.try(this.#hook!, { sql: hidePasswords(sql), values, duration, address, error })
        .catch((failure) => console.error("The onQuery hook failed:", failure));
    }
  }
}
