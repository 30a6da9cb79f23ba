import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import {
  cannotRun,
  CommitUnknownException,
  ConnectionException,
  type DatabaseException,
  UniqueViolationException,
} from "../database_exception.ts";
import type { IDriver, IDriverSession, Result } from "../driver.ts";
import type { Engine } from "../engines/engine.ts";
import { interrupt } from "../engines/interrupt.ts";
import { effectsOf } from "../engines/sql_effects.ts";
import { translateError } from "../translate_error.ts";
import { type Cancellation, earlierOf, runUntil } from "./cancellation.ts";
import { SilenceWatch } from "./silence_watch.ts";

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

/** Runs a statement in the session's place. It may `send` others too, within the same deadline. */
export type Interceptor = (
  sql: string,
  values: unknown[],
  send: (sql: string, values?: unknown[], signal?: AbortSignal) => Promise<Result>,
) => Promise<Result>;

const REACHES_OTHERS = "through a pooler: what it leaves in the session would reach other " +
  "clients. In a transaction, use SET LOCAL, set_config(..., true), pg_advisory_xact_lock or ON " +
  "COMMIT DROP. For a pooler in session mode, add pgbouncer=false to the URL";

/** A driver's session, with the errors, cancelling and hook that are the same on every driver. */
export class PooledSession {
  readonly #engine: Engine;
  readonly #driver: IDriver;
  readonly #hook: QueryHook | undefined;
  readonly #watch: SilenceWatch | undefined;
  #closing: Promise<void> | undefined;
  #wentSilent = false;
  /** When the pool last saw it work. */
  seenAlive = performance.now();
  /** What the pool does with it before lending it again. */
  cleanUp: "reset" | "close" | undefined;
  /** Whether a server has refused a statement for being read-only. */
  refusedWrite = false;
  /** This and the next last until the session goes back to the pool. */
  interceptor: Interceptor | undefined;
  allowsImplicitCommits = false;

  constructor(
    engine: Engine,
    driver: IDriver,
    readonly link: IDriverSession,
    { timeout, onQuery }: { timeout: number; onQuery?: QueryHook },
  ) {
    this.#engine = engine;
    this.#driver = driver;
    this.#hook = onQuery;
    this.#watch = link.isWorking && new SilenceWatch(link, timeout, () => {
      this.#wentSilent = true;
      this.close();
    });
  }

  get lost(): boolean {
    return this.#closing !== undefined || this.link.lost;
  }

  get inTransaction(): boolean {
    return !this.lost && this.link.inTransaction;
  }

  /** Stays synchronous on SQLite, where a promise costs as much as a query. */
  run(sql: string, values: unknown[] = [], cancellation?: Cancellation): Result | Promise<Result> {
    cancellation?.awaitOutcome();
    if (!this.interceptor) return this.#run(sql, values, cancellation);
    return this.interceptor(sql, values, async (sql, values = [], signal) => {
      const deadline = earlierOf(cancellation?.deadline, signal && { signal, at: Infinity });
      return await runUntil(deadline, sql, (own) => this.#run(sql, values.slice(), own));
    });
  }

  /** Has the driver do something for a statement, until its deadline, and translates any error. */
  call<T>(
    sql: string,
    values: unknown[],
    work: () => T | Promise<T>,
    cancellation?: Cancellation,
  ): T | Promise<T> {
    if (this.lost) {
      throw new ConnectionException(`The connection to ${this.#driver.address} was lost`, {
        sql: hidePasswords(sql),
      });
    }
    const wasInTransaction = this.link.inTransaction;
    let result;
    try {
      result = work();
    } catch (error) {
      throw this.#translate(error, sql);
    }
    if (!(result instanceof Promise)) return result;
    this.#watch?.sent(sql, values);
    const running = result.then(
      this.#answered,
      (error) => this.#fail(error, sql, wasInTransaction),
    );
    return cancellation ? this.#cancellable(running, sql, cancellation) : running;
  }

  /** Tells the hook of a statement. */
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
      await this.#send("SELECT 1", []);
      return true;
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Checks soon whether a slow statement is still alive. */
  doubt(): void {
    this.#watch?.hurry();
  }

  /** Call this before a statement that leaves something in the session. */
  expectChange(sql: string): void {
    // Whoever has the session closed afterwards, as a migration does, answers for it.
    if (this.link.isShared && this.cleanUp !== "close") throw cannotRun(sql, REACHES_OTHERS);
    this.cleanUp ??= "reset";
  }

  /** Undoes what a borrower did to the session, if the driver can. */
  async reset(): Promise<void> {
    if (!this.link.reset) return;
    await this.call("a reset of the session", [], () => this.link.reset!());
    this.cleanUp = undefined;
  }

  /** Never fails: a connection that cannot be closed politely is gone all the same. */
  close(): Promise<void> {
    this.#watch?.stop();
    return this.#closing ??= Promise.try(() => this.link.close()).catch(() => {});
  }

  #run(sql: string, values: unknown[], cancellation?: Cancellation): Result | Promise<Result> {
    if (!this.#hook) return this.#send(sql, values, cancellation);
    const start = performance.now();
    return Promise.try(() => this.#send(sql, values.slice(), cancellation)).then(
      (result) => (this.report(sql, values, start), result),
      (error) => (this.report(sql, values, start, error), Promise.reject(error)),
    );
  }

  #send(sql: string, values: unknown[], cancellation?: Cancellation): Result | Promise<Result> {
    return this.call(sql, values, () => this.link.run(sql, values), cancellation);
  }

  readonly #answered = <T>(result: T): T => {
    this.#watch?.answered();
    return result;
  };

  #translate(cause: unknown, sql: string): DatabaseException {
    if (this.#wentSilent) cause = new Error("it went silent, so it was closed", { cause });
    return translateError(this.#engine, cause, this.#driver.codeOf(cause), sql, this.lost);
  }

  async #fail(cause: unknown, sql: string, wasInTransaction: boolean): Promise<never> {
    this.#watch?.answered();
    const error = this.#translate(cause, sql);
    if (this.lost) {
      const { commits, writes } = effectsOf(this.#engine, sql);
      throw (wasInTransaction ? commits : writes) ? new CommitUnknownException(error, sql) : error;
    }
    this.refusedWrite ||= this.#engine.needsPrimary(error);
    if (error instanceof UniqueViolationException) {
      Object.assign(error, await this.#engine.findUniqueKey?.(this.link, error).catch(() => ({})));
    }
    throw error;
  }

  /** A statement that finishes before the cancel reaches it gives its result: a write has counted. */
  async #cancellable<T>(running: Promise<T>, sql: string, cancellation: Cancellation): Promise<T> {
    let cancelling: Promise<void> | undefined;
    const earlier = cancellation.interrupt;
    const cancel = () => cancelling = interrupt(this.link, running, () => this.close());
    cancellation.interrupt = cancel;
    const [outcome] = await Promise.allSettled([running]);
    cancellation.interrupt = outcome.status === "fulfilled" ? earlier : undefined;
    await cancelling;
    if (outcome.status === "fulfilled") {
      if (cancelling && this.#engine.hidesCancel?.(sql)) throw cancellation.error();
      return outcome.value;
    }
    if (!cancelling || outcome.reason instanceof CommitUnknownException) throw outcome.reason;
    throw cancellation.error(this.lost ? ". Its connection was lost, so it may still run" : "");
  }
}
