import { DatabaseException } from "../database_exception.ts";
import { BATCH_ROWS, type Cursor, type Row } from "../driver.ts";
import { interrupt } from "../engines/interrupt.ts";
import { Cancellation, type Deadline, earlierOf } from "../pooling/cancellation.ts";
import type { Cluster } from "../pooling/cluster.ts";
import type { OpenStream, Pool } from "../pooling/pool.ts";
import type { PooledSession } from "../pooling/pooled_session.ts";
import type { Frame } from "../transactions/frame.ts";

/** Where a stream reads: in its caller's transaction or session, or else from the cluster. */
export interface Source {
  readonly cluster: Cluster;
  /** The level for a read made now. Inside a nested transaction it is that one. */
  frame(): Frame | undefined;
  primary(): Pool;
  readonly mayUseReplica: boolean;
  /** Starts the clock of the stream's own `timeout`. */
  deadline(): Deadline | undefined;
}

/** Milliseconds without a row being taken, after which a stream counts as stalled. */
const STALLED_AFTER = 750;
/** The same in a transaction, which has more to lose. Its statements count as progress too. */
const TRANSACTION_STALLED_AFTER = 2500;

/** One stream's cursor and session, from the first batch until they are given back. */
export class RowStream implements OpenStream {
  readonly #source: Source;
  readonly #sql: string;
  readonly #values: unknown[];
  #cancellation: Cancellation | undefined;
  /** The level at which it started. */
  #frame: Frame | undefined;
  #closingCursor: Promise<void> | undefined;
  #open: { session: PooledSession; cursor: Cursor; since: number } | undefined;
  /** Undoes what starting did, besides opening the cursor. */
  #leave: (() => unknown) | undefined;
  /** Ends the caller's wait for a batch. */
  #giveUp: ((error: Error) => void) | undefined;
  #reading: Promise<unknown> | undefined;
  #stopping: Promise<void> | undefined;
  #error: Error | undefined;
  holder = { rowsTaken: 0 };

  constructor(source: Source, sql: string, values: unknown[]) {
    this.#source = source;
    this.#sql = sql;
    this.#values = values;
  }

  get repeatedName(): string | undefined {
    return this.#open?.cursor.repeatedName;
  }

  get sharesSession(): boolean {
    return this.#frame !== undefined;
  }

  /** Gives the first batch. */
  start(): Promise<Row[]> {
    const { cluster, primary, mayUseReplica } = this.#source;
    const frame = this.#frame = this.#source.frame();
    frame?.assertOpen();
    const deadline = earlierOf(frame?.deadline, this.#source.deadline());
    this.#cancellation = deadline && new Cancellation(deadline, this.#sql);
    this.#cancellation?.watch((error) => this.stop(error));
    if (frame) return this.#wait(this.#startIn(frame));
    if (!mayUseReplica) return this.#wait(this.#startOn(primary()));
    return this.#wait(cluster.stream(this.#sql, (pool) => this.#startOn(pool), primary));
  }

  read(): Promise<Row[]> {
    if (!this.#frame) return this.#wait(this.#fetch());
    const current = this.#source.frame();
    const frame = current?.open && current.isWithin(this.#frame) ? current : this.#frame;
    return this.#wait(frame.perform(this.#sql, () => this.#fetch()));
  }

  /** Notes that a row was taken. Throws if the stream was stopped meanwhile. */
  advance(): void {
    if (this.#error) throw this.#error;
    this.holder.rowsTaken++;
  }

  stop(error?: Error): Promise<void> {
    this.#error ??= error;
    if (error) this.#giveUp?.(error);
    this.#cancellation?.stopWatching();
    return this.#stopping ??= this.#close();
  }

  #wait(batch: Row[] | Promise<Row[]>): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      this.#giveUp = reject;
      Promise.resolve(batch).then(resolve, (error) => reject(this.#error ??= error));
    });
  }

  #startIn(frame: Frame): Row[] | Promise<Row[]> {
    this.holder = frame.lease;
    const [remove, unwatch] = [frame.addStream(this), this.#watch(frame.lease.pool)];
    this.#leave = () => (remove(), unwatch());
    return frame.perform(this.#sql, () => this.#openCursor(frame.lease.session, true));
  }

  async #startOn(pool: Pool): Promise<Row[]> {
    const places = pool.streamPlaces;
    const place = places?.acquire();
    if (place) await place;
    const session = await Promise.try(() => pool.acquire()).catch((error) => {
      places?.release();
      throw error;
    });
    // An embedded database's only writer is not held: its cursors let other statements through.
    const holds = !pool.engine.embedded || pool !== this.#source.cluster.primary;
    const unwatch = this.#watch(pool, holds);
    let held = true;
    const release = () => held && (held = false, places?.release(), pool.release(session));
    const leave = this.#leave = () => (unwatch(), release());
    try {
      if (pool.closing) throw pool.closedError();
      if (holds && await pool.engine.readBlocksWriters?.(session.link)) {
        throw new DatabaseException("Cannot stream beside the writer, which would have to wait");
      }
      const rows = await this.#openCursor(session, false);
      if (!holds) await release();
      return rows;
    } catch (error) {
      await this.#closeCursor(error as DatabaseException);
      await leave();
      throw error;
    }
  }

  #openCursor(session: PooledSession, shared: boolean): Promise<Row[]> {
    if (this.#error) throw this.#error;
    const { link } = session;
    if (!link.openCursor) {
      throw new DatabaseException("Cannot stream: this driver reads every result whole");
    }
    const { primary } = this.#source.cluster;
    if (primary.effectsOf(this.#sql).changesSession) session.expectChange(this.#sql);
    const open = () => link.openCursor!(this.#sql, this.#values.slice(), shared);
    this.#open = {
      session,
      cursor: session.call(this.#sql, this.#values, open) as Cursor,
      since: performance.now(),
    };
    return this.#fetch();
  }

  async #fetch(): Promise<Row[]> {
    if (this.#error) throw this.#error;
    this.#cancellation?.check();
    const { session, cursor } = this.#open!;
    const reading = Promise.resolve(
      session.call(this.#sql, this.#values, () => cursor.read(), this.#cancellation),
    );
    this.#reading = reading.catch(() => {});
    const rows = await reading.finally(() => this.#reading = undefined);
    // An embedded database answers at once, and would keep every other request waiting.
    if (rows.length >= BATCH_ROWS && this.#source.cluster.primary.engine.embedded) {
      await new Promise(setImmediate);
    }
    this.#cancellation?.check();
    return rows;
  }

  /** Lets the pool take a session that it `holds` if it stalls. Gives the function that ends this. */
  #watch(pool: Pool, holds = true): () => void {
    const frame = this.#frame;
    const patience = frame ? TRANSACTION_STALLED_AFTER : STALLED_AFTER;
    const lastActive = frame?.lease.watchActivity();
    let seen: number | undefined;
    const look = () => {
      const { rowsTaken } = this.holder;
      const isStalled = rowsTaken === seen && !this.#reading && !this.#stopping &&
        (!lastActive || performance.now() - lastActive() >= patience);
      seen = rowsTaken;
      const error = isStalled && pool.reclaim(this);
      if (error) frame ? frame.revoke(error) : this.stop(error);
    };
    const timer = holds ? setInterval(look, patience) : undefined;
    if (timer) Deno.unrefTimer(timer);
    pool.streams.add(this);
    return () => {
      clearInterval(timer);
      pool.streams.delete(this);
    };
  }

  async #close(): Promise<void> {
    if (this.#reading && this.#open) {
      const { session } = this.#open;
      // A transaction waits, since cancelling its statement would abort it.
      if (!this.#frame) await interrupt(session.link, this.#reading, () => session.close());
      await this.#reading;
    }
    const frame = this.#frame;
    const close = () => this.#closeCursor(this.#error as DatabaseException | undefined);
    await (frame && this.#open ? frame.lease.enqueue(close) : close());
    await this.#leave?.();
  }

  /** A cursor that cannot be closed is gone with its transaction or its connection. */
  #closeCursor(error: DatabaseException | undefined): Promise<void> | undefined {
    if (!this.#open) return this.#closingCursor;
    const { session, cursor, since } = this.#open;
    this.#open = undefined;
    const report = () => session.report(this.#sql, this.#values, since, error);
    return this.#closingCursor = Promise.try(() =>
      session.call(this.#sql, [], () => cursor.close())
    )
      .then(report, report);
  }
}
