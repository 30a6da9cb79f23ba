import { messageOf } from "../../internal/message_of.ts";
import {
  ConnectionException,
  DatabaseException,
  PoolTimeoutException,
  TransactionException,
} from "../database_exception.ts";
import type { IDriver, Result } from "../driver.ts";
import type { Engine } from "../engines/engine.ts";
import type { Limit } from "./limit.ts";
import { Pipeline } from "./pipeline.ts";
import { Semaphore } from "./semaphore.ts";
import { type QueryHook, Session } from "./session.ts";

export interface PoolOptions {
  readonly size: number;
  readonly timeout: number;
  readonly onQuery?: QueryHook;
}

/** A stream, as its pool or its transaction sees it. */
export interface OpenStream {
  /** Whether it holds a session while its reader has stopped asking for rows. */
  readonly stalled: boolean;
  /** Gives up its cursor and session, and has the next read throw. Never fails. */
  stop(error: Error): Promise<void>;
}

/** A session that has been idle for longer, in milliseconds, is pinged before it is lent. */
const TRUSTED_FOR = 1000;
const PING_TIMEOUT = 5000;

/** Lends a driver's sessions, each to one borrower at a time, and replaces those that are lost. */
export class Pool {
  readonly #permits: Semaphore;
  readonly #sessions = new Set<Session>();
  /** A stack, so that work done in sequence stays on one warm session. */
  readonly #idle: Session[] = [];
  /** Only a session over a network can die unseen. */
  readonly #remote: boolean;
  readonly #pipeline: Pipeline | undefined;
  /** The streams that read from this pool outside a transaction or session. */
  readonly streams = new Set<OpenStream>();
  #closing: Promise<void> | undefined;
  #closed = false;

  constructor(readonly engine: Engine, readonly driver: IDriver, readonly options: PoolOptions) {
    const { size, timeout } = options;
    this.#remote = !engine.embedded;
    // A pool of one runs statements in the order started, and a read that joins a batch would not.
    if (driver.canPipeline && size > 1) this.#pipeline = new Pipeline(this, driver.canPipeline);
    this.#permits = new Semaphore(size, timeout, () =>
      new PoolTimeoutException(
        `Cannot get a connection to ${driver.address}: the pool of ${size} stayed in use for ` +
          `${timeout} ms (acquireTimeout)`,
      ));
  }

  get closing(): boolean {
    return this.#closing !== undefined;
  }

  get hasIdleSession(): boolean {
    return this.#idle.length > 0;
  }

  get busy(): number {
    return this.#permits.held;
  }

  /** Runs one statement on any session. It stays synchronous if the driver is. */
  run(sql: string, values: unknown[], limit?: Limit): Result | Promise<Result> {
    // A statement that may be cancelled needs a session to itself.
    const pipelined = !limit && !this.#closing && this.#pipeline?.run(sql, values);
    if (pipelined) return pipelined;
    const session = this.acquire();
    if (!(session instanceof Promise)) return this.#runAndRelease(session, sql, values, limit);
    return session.then((session) => this.#runAndRelease(session, sql, values, limit));
  }

  acquire(): Session | Promise<Session> {
    const last = this.#idle[this.#idle.length - 1];
    const isReady = last && this.#isTrusted(last) && !this.#closing && this.#permits.tryAcquire();
    return isReady ? this.#idle.pop()! : this.#waitForSession();
  }

  /** Opens a session in place of a lost one that is on loan. */
  replace(lost: Session): Promise<Session> {
    this.#discard(lost);
    return this.#open();
  }

  /** Fails those who wait for a session if stalled streams hold them all: it may be their loops. */
  refuseIfStalled(): void {
    const { size } = this.options;
    if ([...this.streams].filter(({ stalled }) => stalled).length < size) return;
    this.#permits.rejectWaiters(() =>
      new PoolTimeoutException(
        `Cannot get a connection to ${this.driver.address}: streams hold the whole pool of ${size} ` +
          "and are not being read. To run statements inside a stream's loop, raise poolSize or " +
          "put the loop in transaction()",
      )
    );
  }

  /** Takes a session back. A transaction left open on it is rolled back first. */
  release(session: Session): Promise<void> | undefined {
    if (!session.inTransaction) return void this.#putBack(session);
    const putBack = () => this.#putBack(session);
    return Promise.try(() => session.run("ROLLBACK")).then(putBack, putBack);
  }

  /** Refuses new work, ends streams, lets other work finish for up to the timeout, and disconnects. */
  close(): Promise<void> {
    return this.#closing ??= this.#drain();
  }

  async #waitForSession(): Promise<Session> {
    if (this.#closing) throw this.closedError();
    await this.#permits.acquire();
    try {
      const session = this.#idle.pop();
      if (session) {
        if (this.#isTrusted(session) || await session.ping(PING_TIMEOUT)) return session;
        this.#discard(session);
      }
      return await this.#open();
    } catch (error) {
      this.#permits.release();
      throw error;
    }
  }

  #isTrusted(session: Session): boolean {
    return !this.#remote || !session.lost && performance.now() - session.seenAlive < TRUSTED_FOR;
  }

  #runAndRelease(session: Session, sql: string, values: unknown[], limit?: Limit) {
    let result;
    try {
      result = session.run(sql, values, limit);
    } catch (error) {
      return this.#fail(session, error);
    }
    if (!(result instanceof Promise)) return this.#succeed(session, result);
    return result.then((done) => this.#succeed(session, done), (e) => this.#fail(session, e));
  }

  #succeed(session: Session, result: Result): Result | Promise<never> {
    if (session.inTransaction) return this.#fail(session, leftOpenError());
    this.#putBack(session);
    return result;
  }

  async #fail(session: Session, error: unknown): Promise<never> {
    await this.release(session);
    throw error;
  }

  #putBack(session: Session): void {
    session.watchers = undefined;
    if (session.lost || session.inTransaction) this.#discard(session);
    else if (this.#remote && !session.reusable) this.#end(session);
    else {
      if (this.#remote) session.seenAlive = performance.now();
      this.#idle.push(session);
    }
    this.#permits.release();
  }

  /** What ended one session, such as a restart, has likely ended the idle ones too. */
  #discard(session: Session): void {
    for (const doubted of [session, ...this.#idle.splice(0)]) this.#end(doubted);
  }

  #end(session: Session): void {
    session.close().then(() => this.#sessions.delete(session));
  }

  async #open(): Promise<Session> {
    const { driver } = this;
    const link = await driver.open().catch((cause) => {
      if (cause instanceof DatabaseException) throw cause;
      const message = `Cannot connect to ${driver.address}: ${messageOf(cause)}`;
      throw new ConnectionException(message, { cause, code: driver.codeOf(cause) });
    });
    const session = new Session(this.engine, driver, link, this.options.onQuery);
    if (this.#closed) {
      await session.close();
      throw this.closedError();
    }
    this.#sessions.add(session);
    return session;
  }

  async #drain(): Promise<void> {
    const stopping = Array.from(this.streams, (stream) => stream.stop(this.closedError()));
    await Promise.all([this.#permits.drain(), ...stopping]);
    this.#closed = true;
    this.#idle.length = 0;
    await Promise.all(Array.from(this.#sessions, (session) => session.close()));
  }

  closedError(): ConnectionException {
    return new ConnectionException(`The connection to ${this.driver.address} is closed`);
  }
}

/** The error for a BEGIN written by hand whose session is about to be lent to someone else. */
export function leftOpenError(): TransactionException {
  return new TransactionException(
    "A transaction begun by hand was left open, and has been rolled back: use transaction(), " +
      "or begin and end it inside one withSession()",
  );
}
