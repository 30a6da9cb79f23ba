import { boundedCache } from "../../internal/bounded_cache.ts";
import {
  ConnectionException,
  type DatabaseException,
  PoolTimeoutException,
} from "../database_exception.ts";
import { NotRunError, type Result } from "../driver.ts";
import type { Engine } from "../engines/engine.ts";
import type { Session } from "./session.ts";

/** What a pipeline needs of its pool. */
interface Lender {
  readonly engine: Engine;
  /** How many sessions are on loan. */
  readonly busy: number;
  acquire(): Session | Promise<Session>;
  release(session: Session): unknown;
}

/** How many milliseconds a statement has lately kept the next answer waiting. */
interface Cost {
  average: number;
}

interface Read {
  readonly sql: string;
  readonly values: unknown[];
  readonly cost: Cost;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
  answered: boolean;
  /** Settles when a copy on another session has answered, or has turned out to be of no use. */
  copy?: Promise<void>;
}

/** A batch takes no more reads than this, nor more expected milliseconds of work. */
const MOST_READS = 16;
const MOST_WORK = 4;
/** Milliseconds, beyond two round trips, that a read waits behind another. */
const PATIENCE = 50;
const LONGEST_ROUND_TRIP = 250;

/**
 * Sends the plain reads that start in one turn of the event loop together, on one session. That
 * spares both sides most of their system calls and waking up. Each read is a transaction of its
 * own, and nothing joins a batch that has been sent.
 */
export class Pipeline {
  readonly #pool: Lender;
  readonly #accepts: (sql: string) => boolean;
  readonly #costs = boundedCache<Cost | false>(500);
  readonly #network = { roundTrip: Infinity };
  #batch: Batch | undefined;

  constructor(pool: Lender, accepts: (sql: string) => boolean) {
    this.#pool = pool;
    this.#accepts = accepts;
  }

  /** Gives nothing for a statement that should have a session to itself. */
  run(sql: string, values: unknown[]): Promise<Result> | undefined {
    // With nothing else going on, waiting for company would only add delay.
    if (this.#pool.busy === 0) return;
    let cost = this.#costs.get(sql);
    if (cost === undefined) {
      this.#costs.set(sql, cost = this.#accepts(sql) ? { average: 0 } : false);
    }
    if (!cost) return;
    // The cost fades, so that a statement that was slow once is tried again.
    if (cost.average > MOST_WORK / 2) return void (cost.average *= 0.98);
    if (!this.#batch?.hasRoomFor(cost)) this.#batch = new Batch(this.#pool, this.#network);
    return this.#batch.add(sql, values, cost);
  }
}

class Batch {
  readonly #pool: Lender;
  readonly #network: { roundTrip: number };
  readonly #session: Session | Promise<Session>;
  /** The reads that the server has not answered, oldest first. */
  readonly #waiting = new Set<Read>();
  #size = 0;
  #work = 0;
  #open = true;
  #lastEvent = 0;
  #failed = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(pool: Lender, network: { roundTrip: number }) {
    this.#pool = pool;
    this.#network = network;
    const session = pool.acquire();
    if (session instanceof Promise) {
      this.#session = session.then((session) => this.#gather(session));
      this.#session.catch(() => this.#open = false);
    } else this.#session = this.#gather(session);
  }

  hasRoomFor({ average }: Cost): boolean {
    return this.#open && this.#size < MOST_READS && this.#work + average <= MOST_WORK;
  }

  add(sql: string, values: unknown[], cost: Cost): Promise<Result> {
    this.#size++;
    this.#work += cost.average;
    const send = (session: Session) =>
      session.observe(sql, values, () => this.#send(session, sql, values, cost));
    return this.#session instanceof Promise ? this.#session.then(send) : send(this.#session);
  }

  #gather(session: Session): Session {
    const flush = session.link.gather!();
    setImmediate(() => {
      this.#open = false;
      this.#lastEvent = performance.now();
      flush();
      if (this.#waiting.size === 0) return void this.#pool.release(session);
      if (this.#waiting.size === 1) return;
      const { roundTrip } = this.#network;
      const travel = roundTrip === Infinity ? 0 : 2 * Math.min(roundTrip, LONGEST_ROUND_TRIP);
      // If this process was the slow one, the answers are read before `setImmediate` fires.
      this.#timer = setTimeout(() => setImmediate(() => this.#overtake()), PATIENCE + travel);
    });
    return session;
  }

  #send(session: Session, sql: string, values: unknown[], cost: Cost): Promise<Result> {
    return new Promise((resolve, reject) => {
      const running = session.send(sql, values.slice()) as Promise<Result>;
      const read: Read = { sql, values, cost, resolve, reject, answered: false, copy: undefined };
      this.#waiting.add(read);
      running.then((result) => {
        this.#finish(session, read);
        read.answered = true;
        resolve(result);
      }, async (error) => {
        // A lost connection fails the read that was running. Those behind it had no part in that.
        const wasBehind = this.#failed;
        this.#failed = session.lost;
        this.#finish(session, read);
        if (error.cause instanceof NotRunError) return this.#runAlone(read).then(resolve, reject);
        if (wasBehind || session.lost && read.copy) await (read.copy ??= this.#copy(read));
        read.answered = true;
        reject(error);
      });
    });
  }

  #finish(session: Session, read: Read): void {
    const isFirst = this.#waiting.size === this.#size;
    this.#waiting.delete(read);
    if (this.#open) return;
    const now = performance.now();
    const elapsed = now - this.#lastEvent;
    this.#lastEvent = now;
    if (isFirst) this.#network.roundTrip = Math.min(this.#network.roundTrip, elapsed);
    else read.cost.average += (Math.min(elapsed, 4 * MOST_WORK) - read.cost.average) / 32;
    if (this.#waiting.size > 0) return;
    clearTimeout(this.#timer);
    this.#pool.release(session);
  }

  /** Sends the reads that are stuck behind a slow one again, each on a session of its own. */
  #overtake(): void {
    const [slow, ...behind] = this.#waiting;
    if (slow) slow.cost.average = MOST_WORK;
    for (const read of behind) read.copy ??= this.#copy(read);
  }

  async #runAlone({ sql, values }: Read): Promise<Result> {
    const session = await this.#pool.acquire();
    try {
      return await session.send(sql, values.slice());
    } finally {
      await this.#pool.release(session);
    }
  }

  /**
   * Runs a read on another session too, and the first answer wins. The copy is read-only, since a
   * view can hide a function that writes: then the server refuses it, and only the original runs.
   */
  async #copy(read: Read): Promise<void> {
    let session: Session | undefined;
    try {
      session = await this.#pool.acquire();
      if (read.answered) return;
      await session.send("BEGIN READ ONLY", []);
      const copy = Promise.resolve(session.send(read.sql, read.values.slice()));
      read.resolve(await copy.finally(() => session!.send("ROLLBACK", [])));
    } catch (error) {
      const originalMayWork = error instanceof ConnectionException ||
        this.#pool.engine.needsPrimary(error as DatabaseException);
      // A read waits behind another no longer than it would have waited for the pool.
      if (!originalMayWork || error instanceof PoolTimeoutException) read.reject(error);
    } finally {
      if (session) await this.#pool.release(session);
    }
  }
}
