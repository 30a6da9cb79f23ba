import { BoundedCache } from "../../internal/bounded_cache.ts";
import { maskSql } from "../../query_builders/scanning/mask_sql.ts";
import {
  ConnectionException,
  type DatabaseException,
  PoolTimeoutException,
} from "../database_exception.ts";
import type { Result } from "../driver.ts";
import type { Pool } from "./pool.ts";

const READS = /^[\s(]*(?:SELECT|WITH|VALUES|TABLE)\b/i;
const WRITES_OR_LOCKS =
  /\b(?:INSERT|UPDATE|DELETE|MERGE|INTO|SHARE|(?:NEXT|PREVIOUS)\s+VALUE)\b|;\s*\S|:=/i;
/** Functions that change the server, or answer for the session that calls them. */
const SESSION_FUNCTIONS =
  /\b(?:(?:next|set|curr|last)val|last_insert_(?:row)?id|(?:total_)?changes|\w+_locks?|pg_(?:try_)?advisory\w+|pg_notify|set_config)\s*\(/i;
/** How long a replica that failed is left alone, in milliseconds. */
const REST = 5000;

/**
 * A primary, and pools that can take its reads. For SQLite that is a second connection to the file,
 * which lets reads go on while a transaction holds the only writer.
 */
export class Cluster {
  readonly #replicas: { pool: Pool; restsUntil: number }[];
  readonly #reads = new BoundedCache<boolean>(500);
  readonly #embedded: boolean;
  #turn = 0;

  constructor(readonly primary: Pool, replicas: Pool[], readonly filePath: string | null = null) {
    this.#replicas = replicas.map((pool) => ({ pool, restsUntil: 0 }));
    this.#embedded = primary.engine.embedded;
  }

  /** Sends a read to a replica. Anything else, or a read that none can take, runs `onPrimary`. */
  query(
    sql: string,
    values: unknown[],
    onPrimary: Pick<Pool, "run"> = this.primary,
  ): Result | Promise<Result> {
    const useReplica = this.#replicas.length > 0 &&
      !(this.#embedded && this.primary.hasIdleSession) && this.#isRead(sql);
    return useReplica ? this.#read(sql, values, onPrimary) : onPrimary.run(sql, values);
  }

  async close(): Promise<void> {
    // SQLite's writer goes last, since only it can fold the write-ahead log into the file.
    const pools = [...this.#replicas.map(({ pool }) => pool), this.primary];
    await Promise.all(pools.map((pool) => pool.close()));
  }

  async #read(sql: string, values: unknown[], onPrimary: Pick<Pool, "run">): Promise<Result> {
    const first = this.#turn++;
    for (let step = 0; step < this.#replicas.length; step++) {
      const replica = this.#replicas[(first + step) % this.#replicas.length];
      if (replica.restsUntil > performance.now()) continue;
      // Only this read retries it, since a silent replica would hold up every read sent to it.
      if (replica.restsUntil > 0) replica.restsUntil = performance.now() + REST;
      try {
        const result = await replica.pool.run(sql, values.slice());
        replica.restsUntil = 0;
        return result;
      } catch (error) {
        // Sending an overloaded replica's work to the primary would take that down too.
        if (error instanceof PoolTimeoutException || replica.pool.closing) throw error;
        if (error instanceof ConnectionException) {
          if (replica.restsUntil === 0) console.warn(`A replica is passed over. ${error.message}`);
          replica.restsUntil = performance.now() + REST;
        } else if (this.primary.engine.needsPrimary(error as DatabaseException)) break;
        else throw error;
      }
    }
    return await onPrimary.run(sql, values);
  }

  /** Whether SQL is a plain read. When in doubt, it is not. */
  #isRead(sql: string): boolean {
    let read = this.#reads.get(sql);
    if (read === undefined) {
      const code = maskSql(this.primary.engine.dialect, sql);
      read = READS.test(code) && !WRITES_OR_LOCKS.test(code) && !SESSION_FUNCTIONS.test(code);
      this.#reads.add(sql, read);
    }
    return read;
  }
}
