import { boundedCache } from "../../internal/bounded_cache.ts";
import { messageOf } from "../../internal/message_of.ts";
import {
  cannotRun,
  ConnectionException,
  DatabaseException,
  PoolTimeoutException,
  TransactionException,
} from "../database_exception.ts";
import type { IDriver, IDriverSession, Result } from "../driver.ts";
import type { Engine } from "../engines/engine.ts";
import { effectsOf, type SqlEffects } from "../engines/sql_effects.ts";
import type { Cancellation } from "./cancellation.ts";
import { Lookups } from "./lookups.ts";
import { PooledSession, type QueryHook } from "./pooled_session.ts";
import { Semaphore } from "./semaphore.ts";

export interface PoolOptions {
  readonly size: number;
  readonly timeout: number;
  readonly onQuery?: QueryHook;
  /** Whether it is for a server that is meant to take writes. */
  readonly isPrimary: boolean;
}

/** A stream, as its pool or its transaction sees it. */
export interface OpenStream {
  /** Whether it reads on the session of a transaction or of `withSession`. */
  readonly sharesSession: boolean;
  /** The same object for all the streams on one session. */
  readonly holder: { rowsTaken: number };
  /** Gives up its cursor and session, and has the next read throw. Never fails. */
  stop(error: Error): Promise<void>;
}

/** A session that has been idle for longer, in milliseconds, is pinged before it is lent. */
const TRUSTED_FOR = 1000;
const PING_TIMEOUT = 5000;
/** Milliseconds that someone waits for a session before a stalled stream has to give up its own. */
const STARVED_AFTER = 250;
/** How often the server is asked to end a lost session, and the milliseconds in between. */
const ORPHAN_TRIES = 150;
const ORPHAN_PAUSE = 2000;
/** How the servers say that they, a database or a user have no connection to spare. */
const SERVER_IS_FULL = /too many (?:clients|connections)|max_user_connections|max_client_conn/i;
/** Milliseconds for which the pool then makes do with one connection fewer. */
const FULL_FOR = 1000;

const NEEDS_SESSION = "by itself: it changes one connection of the pool, and the next statement " +
  "may get another. Put both inside withSession()";

/** Lends a driver's sessions, each to one borrower at a time, and replaces those that are lost. */
export class Pool {
  readonly #permits: Semaphore;
  readonly #sessions = new Set<PooledSession>();
  /** A stack, so that work done in sequence stays on one warm session. */
  readonly #idle: PooledSession[] = [];
  /** Only a session over a network can die unseen. */
  readonly #remote: boolean;
  readonly #effects = boundedCache<SqlEffects>(500);
  readonly streams = new Set<OpenStream>();
  /**
   * Lets at most one more stream than there are sessions ask for a session. In the pool's own queue,
   * a crowd of streams would keep other work waiting until each of them had stalled.
   */
  readonly streamPlaces: Semaphore | undefined;
  /** Set once a session has shown that it can pipeline. */
  lookups: Lookups | undefined;
  /** Counted only in a pool of one, where a lookup must not join a batch ahead of other work. */
  borrowers = 0;
  /** Until then, the server counts as having no connection to spare. */
  #fullUntil = 0;
  #closing: Promise<void> | undefined;
  #closed = false;

  constructor(readonly engine: Engine, readonly driver: IDriver, readonly options: PoolOptions) {
    const { size, timeout } = options;
    this.#remote = !engine.embedded;
    const timedOut = () =>
      new PoolTimeoutException(
        `Cannot get a connection to ${driver.address}: the pool of ${size} stayed in use for ` +
          `${timeout} ms (acquireTimeout)`,
      );
    this.#permits = new Semaphore(size, timeout, timedOut);
    if (this.#remote) this.streamPlaces = new Semaphore(size + 1, timeout, timedOut);
  }

  get closing(): boolean {
    return this.#closing !== undefined;
  }

  get hasIdleSession(): boolean {
    return this.#idle.length > 0;
  }

  effectsOf(sql: string): SqlEffects {
    let effects = this.#effects.get(sql);
    if (!effects) this.#effects.set(sql, effects = effectsOf(this.engine, sql));
    return effects;
  }

  /** Runs one statement on any session. It stays synchronous if the driver is. */
  run(sql: string, values: unknown[], cancellation?: Cancellation): Result | Promise<Result> {
    const effects = this.#remote ? this.effectsOf(sql) : undefined;
    if (effects?.changesSession && !effects.isScript) throw cannotRun(sql, NEEDS_SESSION);
    const changes = effects?.changesSession;
    const session = this.acquire(cancellation);
    if (!(session instanceof Promise)) {
      return this.#runOn(session, sql, values, changes, cancellation);
    }
    return session.then((lent) => this.#runOn(lent, sql, values, changes, cancellation));
  }

  /** Lends a session. One that comes too late for the cancellation goes to the next in line. */
  acquire(cancellation?: Cancellation): PooledSession | Promise<PooledSession> {
    if (this.options.size === 1) this.borrowers++;
    const last = this.#idle[this.#idle.length - 1];
    const isReady = last && this.#isTrusted(last) && !this.#closing && this.#permits.tryAcquire();
    const session = isReady ? this.#idle.pop()! : this.#waitForSession();
    if (!cancellation) return session;
    const keep = (session: PooledSession) => {
      try {
        cancellation.awaitOutcome();
        return session;
      } catch (error) {
        this.#putBack(session);
        throw error;
      }
    };
    return session instanceof Promise ? session.then(keep) : keep(session);
  }

  /** Opens a session in place of a lost one that is on loan. */
  replace(lost: PooledSession): Promise<PooledSession> {
    this.#discard(lost);
    return this.#open();
  }

  /** Says why a stream that is not being read must end, if others wait while streams hold the pool. */
  reclaim(stalled: OpenStream): Error | undefined {
    const isFull = performance.now() < this.#fullUntil;
    const size = isFull ? this.#sessions.size : this.options.size;
    if (!isFull && this.#permits.longestWait < STARVED_AFTER) return;
    const byHolder = Map.groupBy(this.streams, ({ holder }) => holder);
    if (byHolder.size <= size / 2) return;
    for (const stream of byHolder.get(stalled.holder) ?? []) this.streams.delete(stream);
    const advice = stalled.sharesSession
      ? "Any transaction around it is rolled back"
      : "To run statements inside a stream's loop, raise poolSize or put the loop in transaction()";
    return new PoolTimeoutException(
      `The stream was ended: it was not being read, while streams held most of the pool of ` +
        `${size} and others waited for a connection to ${this.driver.address}. ${advice}`,
    );
  }

  /** Takes a session back, and first undoes whatever the next borrower must not find. */
  release(session: PooledSession): Promise<void> | undefined {
    session.interceptor = undefined;
    session.allowsImplicitCommits = false;
    const isClean = !session.inTransaction && session.cleanUp !== "reset";
    if (isClean) return void this.#putBack(session);
    const putBack = () => this.#putBack(session);
    return Promise.try(async () => {
      if (session.inTransaction) await session.run("ROLLBACK");
      if (session.cleanUp === "reset") await session.reset();
    }).then(putBack, putBack);
  }

  /** Refuses new work, ends streams, lets other work finish for up to the timeout, and disconnects. */
  close(): Promise<void> {
    return this.#closing ??= this.#drain();
  }

  async #waitForSession(since = performance.now()): Promise<PooledSession> {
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
      const canWait = this.#sessions.size > 0 && performance.now() - since < this.options.timeout;
      if (canWait && SERVER_IS_FULL.test(messageOf(error))) {
        this.#fullUntil = performance.now() + FULL_FOR;
        setTimeout(() => this.#permits.release(), FULL_FOR);
        return await this.#waitForSession(since);
      }
      this.#permits.release();
      throw error;
    }
  }

  #isTrusted(session: PooledSession): boolean {
    return !this.#remote || !session.lost && performance.now() - session.seenAlive < TRUSTED_FOR;
  }

  /** Runs a statement, and takes the session back. */
  #runOn(
    session: PooledSession,
    sql: string,
    values: unknown[],
    changesSession: boolean | undefined,
    cancellation: Cancellation | undefined,
  ): Result | Promise<Result> {
    let result;
    try {
      if (changesSession) session.expectChange(sql);
      result = session.run(sql, values, cancellation);
    } catch (error) {
      return this.#fail(session, error);
    }
    if (!(result instanceof Promise)) return this.#succeed(session, result);
    return result.then((done) => this.#succeed(session, done), (e) => this.#fail(session, e));
  }

  #succeed(session: PooledSession, result: Result): Result | Promise<Result> {
    if (session.inTransaction) return this.#fail(session, leftOpenError());
    return this.release(session)?.then(() => result) ?? result;
  }

  async #fail(session: PooledSession, error: unknown): Promise<never> {
    await this.release(session);
    throw error;
  }

  #putBack(session: PooledSession): void {
    // After a failover the address leads to the new primary, while open sessions stay on the old.
    const isDemoted = session.refusedWrite && this.options.isPrimary;
    if (session.lost || session.inTransaction || isDemoted) this.#discard(session);
    else if (this.#remote && session.cleanUp) this.#end(session);
    else {
      session.cleanUp = undefined;
      if (this.#remote) session.seenAlive = performance.now();
      this.#idle.push(session);
    }
    this.#permits.release();
  }

  /** What ended one session, such as a restart, has likely ended the others too. */
  #discard(session: PooledSession): void {
    const { link, lost, cleanUp } = session;
    if (lost && (link.inTransaction || cleanUp) && !link.isShared) this.#endOrphan(link);
    for (const doubted of [session, ...this.#idle.splice(0)]) this.#end(doubted);
    for (const busy of this.#sessions) busy.doubt();
  }

  /** A server that has not heard of the loss would keep the session's locks for hours. */
  async #endOrphan(link: IDriverSession): Promise<void> {
    for (let tries = 0; tries < ORPHAN_TRIES && !this.#closed; tries++) {
      if (!await link.isWorking?.(true).catch(() => true)) return;
      await new Promise((resolve) => Deno.unrefTimer(setTimeout(resolve, ORPHAN_PAUSE)));
    }
  }

  #end(session: PooledSession): void {
    session.close().then(() => this.#sessions.delete(session));
  }

  async #open(): Promise<PooledSession> {
    const { driver } = this;
    const link = await driver.open().catch((cause) => {
      if (cause instanceof DatabaseException) throw cause;
      const message = `Cannot connect to ${driver.address}: ${messageOf(cause)}`;
      throw new ConnectionException(message, { cause, code: driver.codeOf(cause) });
    });
    const session = new PooledSession(this.engine, driver, link, this.options);
    if (this.#closed) {
      await session.close();
      throw this.closedError();
    }
    this.#sessions.add(session);
    if (link.pipelines) this.lookups ??= new Lookups(this);
    return session;
  }

  async #drain(): Promise<void> {
    const stopping = [...this.streams].filter((stream) => !stream.sharesSession)
      .map((stream) => stream.stop(this.closedError()));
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
