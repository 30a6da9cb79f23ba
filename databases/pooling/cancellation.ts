import { describe, shorten } from "../../query_builders/invalid_query_exception.ts";
import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import { LONGEST_WAIT } from "../connecting/parameters.ts";
import { QueryCancelledException } from "../database_exception.ts";
import type { CancelOptions } from "../driver.ts";

/** When a statement, or each statement of a transaction, is to be given up. */
export interface Deadline extends CancelOptions {
  /** When the `timeout` is up, by `performance.now()`. */
  readonly at: number;
}

/** Checks the options and starts their clock. */
export function deadlineOf(
  { timeout, signal }: CancelOptions,
  refuse: (reason: string) => Error,
): Deadline | undefined {
  const inRange = typeof timeout === "number" && timeout > 0 && timeout <= LONGEST_WAIT;
  if (timeout !== undefined && !inRange) {
    throw refuse(`timeout is milliseconds above 0, up to ${LONGEST_WAIT}, not ${String(timeout)}`);
  }
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw refuse(`signal must be an AbortSignal, not ${describe(signal)}`);
  }
  if (timeout || signal) return { timeout, signal, at: performance.now() + (timeout ?? Infinity) };
}

/** The deadline that is reached when either is. */
export function earlierOf(one?: Deadline, other?: Deadline): Deadline | undefined {
  if (!one || !other) return one ?? other;
  const signals = [one.signal, other.signal].filter((signal) => signal !== undefined);
  const signal = signals.length > 1 ? AbortSignal.any(signals) : signals[0];
  return { ...one.at <= other.at ? one : other, signal };
}

/** Runs a statement. If it is given up while it waits, `check` stops it when its turn comes. */
export function runUntil<T>(
  deadline: Deadline | undefined,
  sql: string,
  run: (cancellation?: Cancellation) => T | Promise<T>,
): T | Promise<T> {
  if (!deadline) return run();
  const cancellation = new Cancellation(deadline, sql);
  return new Promise<T>((resolve, reject) => {
    cancellation.watch(reject);
    Promise.try(run, cancellation).then(resolve, reject);
  }).finally(() => cancellation.stopWatching());
}

/** Gives one statement up at its deadline, whether it waits or runs by then. */
export class Cancellation {
  /** Set while the statement is on a session, which then decides the outcome. */
  interrupt: (() => void) | undefined;
  readonly #sql: string;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #fired = false;
  #giveUp: ((error: QueryCancelledException) => void) | undefined;

  constructor(readonly deadline: Deadline, sql: string) {
    this.#sql = sql;
  }

  /** Reads the clock too, since no timer fires while SQLite is at work. */
  get reached(): boolean {
    return this.#fired || this.deadline.signal?.aborted || performance.now() >= this.deadline.at;
  }

  /** `giveUp` is called if the deadline comes while the statement is not on a session. */
  watch(giveUp: (error: QueryCancelledException) => void): void {
    this.check();
    this.#giveUp = giveUp;
    const { signal, at } = this.deadline;
    signal?.addEventListener("abort", this.#fire);
    if (at < Infinity) this.#timer = setTimeout(this.#fire, at - performance.now());
  }

  stopWatching(): void {
    clearTimeout(this.#timer);
    this.deadline.signal?.removeEventListener("abort", this.#fire);
  }

  /** From here on the deadline does not hide the outcome, also where the driver answers at once. */
  awaitOutcome(): void {
    this.check();
    this.interrupt = () => {};
  }

  check(): void {
    if (this.reached) throw this.error();
  }

  error(note = ""): QueryCancelledException {
    const { timeout, signal } = this.deadline;
    const sql = hidePasswords(this.#sql);
    const timedOut = !signal?.aborted;
    const reason = timedOut ? `it took more than ${timeout} ms (timeout)` : "it was aborted";
    return new QueryCancelledException(`Cancelled "${shorten(sql)}": ${reason}${note}`, {
      sql,
      timedOut,
      ...!timedOut && { cause: signal!.reason },
    });
  }

  readonly #fire = (): void => {
    this.stopWatching();
    this.#fired = true;
    if (this.interrupt) this.interrupt();
    else this.#giveUp!(this.error());
  };
}
