import { describe, shorten } from "../../query_builders/invalid_query_exception.ts";
import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import { LONGEST_WAIT } from "../connecting/parameters.ts";
import { DatabaseException, QueryCancelledException } from "../database_exception.ts";
import type { QueryOptions } from "../driver.ts";

/** A statement's time limit and signal. The clock runs from `start` until it is disposed of. */
export class Limit implements Disposable {
  /** Set while the statement is on a session, which then decides the outcome. */
  interrupt: (() => void) | undefined;
  readonly #sql: string;
  readonly #timeout: number | undefined;
  readonly #signal: AbortSignal | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #deadline = Infinity;
  #giveUp: ((error: QueryCancelledException) => void) | undefined;

  private constructor(sql: string, { timeout, signal }: QueryOptions) {
    this.#sql = sql;
    this.#timeout = timeout;
    this.#signal = signal;
  }

  /** Checks the options, since a misspelled one would mean no limit. */
  static of(sql: string, options: QueryOptions | undefined): Limit | undefined {
    // `statements.map(db.query, db)` passes a list here, and must go on working.
    if (options === undefined || Array.isArray(options)) return;
    const refuse = (reason: string) => new DatabaseException(`Cannot run a statement: ${reason}`);
    if (typeof options !== "object" || options === null || options instanceof AbortSignal) {
      throw refuse(`the options are { timeout, signal }, not ${describe(options)}`);
    }
    const { timeout, signal, ...others } = options;
    const [unknown] = Object.keys(others);
    if (unknown) throw refuse(`the option "${unknown}" is none of timeout, signal`);
    const inRange = typeof timeout === "number" && timeout > 0 && timeout <= LONGEST_WAIT;
    if (timeout !== undefined && !inRange) {
      throw refuse(
        `timeout is milliseconds above 0, up to ${LONGEST_WAIT}, not ${String(timeout)}`,
      );
    }
    if (signal !== undefined && !(signal instanceof AbortSignal)) {
      throw refuse(`signal must be an AbortSignal, not ${describe(signal)}`);
    }
    return timeout || signal ? new Limit(sql, options) : undefined;
  }

  /** Reads the clock too, since no timer fires while SQLite is at work. */
  get reached(): boolean {
    return this.#signal?.aborted || performance.now() >= this.#deadline;
  }

  /** `giveUp` is called if the limit is reached while the statement is not on a session. */
  start(giveUp: (error: QueryCancelledException) => void): void {
    this.check();
    this.#giveUp = giveUp;
    this.#signal?.addEventListener("abort", this.#reach);
    if (this.#timeout === undefined) return;
    this.#deadline = performance.now() + this.#timeout;
    this.#timer = setTimeout(this.#reach, this.#timeout);
  }

  /** Runs a statement. If it is given up while it waits, `check` stops it when its turn comes. */
  race<T>(run: () => T | Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.start(reject);
      Promise.try(run).then(resolve, reject);
    }).finally(() => this[Symbol.dispose]());
  }

  check(): void {
    if (this.reached) throw this.error();
  }

  error(note = ""): QueryCancelledException {
    const sql = hidePasswords(this.#sql);
    const timedOut = !this.#signal?.aborted;
    const reason = timedOut ? `it took more than ${this.#timeout} ms (timeout)` : "it was aborted";
    return new QueryCancelledException(`Cancelled "${shorten(sql)}": ${reason}${note}`, {
      sql,
      timedOut,
      ...!timedOut && { cause: this.#signal!.reason },
    });
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
    this.#signal?.removeEventListener("abort", this.#reach);
  }

  readonly #reach = (): void => {
    this[Symbol.dispose]();
    this.#deadline = 0;
    if (this.interrupt) this.interrupt();
    else this.#giveUp!(this.error());
  };
}
