import {
  ConnectionException,
  type DatabaseException,
  PoolTimeoutException,
  QueryCancelledException,
} from "../database_exception.ts";
import type { Result } from "../driver.ts";
import type { Cancellation } from "./cancellation.ts";
import type { Pool } from "./pool.ts";

/** How long a replica that failed is left alone, in milliseconds. */
const REST = 5000;

/**
 * A primary, and pools that can take its reads. For SQLite that is a second connection to the file,
 * which lets reads go on while a transaction holds the only writer.
 */
export class Cluster {
  readonly #replicas: { pool: Pool; restsUntil: number }[];
  readonly #embedded: boolean;
  #turn = 0;

  /** `snapshots` reads an embedded database's streams, which would keep other reads from new data. */
  constructor(
    readonly primary: Pool,
    replicas: Pool[],
    readonly filePath: string | null = null,
    readonly snapshots?: Pool,
  ) {
    this.#replicas = replicas.map((pool) => ({ pool, restsUntil: 0 }));
    this.#embedded = primary.engine.embedded;
  }

  /** Sends a read to a replica. Anything else, or a read that none can take, goes to the `primary`. */
  query(
    sql: string,
    values: unknown[],
    primary: () => Pool,
    cancellation?: Cancellation,
  ): Result | Promise<Result> {
    const useReplica = this.#replicas.length > 0 &&
      !(this.#embedded && this.primary.hasIdleSession) && this.primary.effectsOf(sql).isRead;
    if (useReplica) {
      return this.#read((pool) => pool.run(sql, values.slice(), cancellation), primary);
    }
    return primary().run(sql, values, cancellation);
  }

  /** Starts a stream on the pool that suits it, or on the next if that one cannot take it. */
  async stream<T>(sql: string, start: (pool: Pool) => Promise<T>, primary: () => Pool): Promise<T> {
    if (!this.primary.effectsOf(sql).isRead) return await start(primary());
    if (!this.snapshots) return await this.#read(start, primary);
    try {
      return await start(this.snapshots);
    } catch (error) {
      if (error instanceof ConnectionException || !this.#needsPrimary(error)) throw error;
      return await start(primary());
    }
  }

  async close(): Promise<void> {
    // SQLite's writer goes last, since only it can fold the write-ahead log into the file.
    const pools = [this.snapshots, ...this.#replicas.map(({ pool }) => pool), this.primary];
    await Promise.all(pools.map((pool) => pool?.close()));
  }

  async #read<T>(run: (pool: Pool) => T | Promise<T>, primary: () => Pool): Promise<T> {
    const first = this.#turn++;
    for (let step = 0; step < this.#replicas.length; step++) {
      const replica = this.#replicas[(first + step) % this.#replicas.length];
      if (replica.restsUntil > performance.now()) continue;
      // Only this read retries it, since a silent replica would hold up every read sent to it.
      if (replica.restsUntil > 0) replica.restsUntil = performance.now() + REST;
      try {
        const result = await run(replica.pool);
        replica.restsUntil = 0;
        return result;
      } catch (error) {
        // Sending an overloaded replica's work to the primary would take that down too.
        if (error instanceof PoolTimeoutException || replica.pool.closing) throw error;
        if (error instanceof ConnectionException) {
          if (replica.restsUntil === 0) console.warn(`A replica is passed over. ${error.message}`);
          replica.restsUntil = performance.now() + REST;
        } else if (this.#needsPrimary(error)) break;
        else throw error;
      }
    }
    return await run(primary());
  }

  #needsPrimary(error: unknown): boolean {
    return !(error instanceof QueryCancelledException) &&
      this.primary.engine.needsPrimary(error as DatabaseException);
  }
}
