import { maskSql } from "../../query_builders/scanning/mask_sql.ts";
import {
  DatabaseException,
  DeadlockException,
  LockTimeoutException,
  SerializationException,
} from "../database_exception.ts";
import type { Pool } from "./pool.ts";
import type { Session } from "./session.ts";

/** A session on loan for a while. Whatever is asked of it runs one task at a time, in order. */
export class Lease {
  #tail: Promise<unknown> = Promise.resolve();
  #pending = 0;
  #idleSince = 0;

  constructor(readonly pool: Pool, readonly session: Session) {}

  /** The last moment at which the session had something to do. */
  get lastActive(): number {
    return this.#pending > 0 ? performance.now() : this.#idleSince;
  }

  enqueue<T>(task: () => T | Promise<T>): Promise<T> {
    this.#pending++;
    const result = this.#tail.then(task);
    this.#tail = result.then(this.#settled, this.#settled);
    return result;
  }

  /** Gives the session back once it has nothing left to do. */
  async release(): Promise<void> {
    await this.#tail;
    await this.pool.release(this.session);
  }

  /** Whether a statement that ended the transaction did so as MySQL's DDL does: by a commit. */
  committedImplicitly(sql: string, error?: unknown): boolean {
    const { dialect } = this.pool.driver;
    if (dialect.name !== "mysql" || this.session.lost) return false;
    const rolledBack = error instanceof DeadlockException ||
      error instanceof SerializationException || error instanceof LockTimeoutException;
    if (rolledBack) return false;
    const code = maskSql(dialect, sql);
    if (error instanceof DatabaseException && DATA_STATEMENT.test(code)) return false;
    return !ENDS_BY_HAND.test(code);
  }

  readonly #settled = (): void => {
    if (--this.#pending === 0) this.#idleSince = performance.now();
  };
}

const DATA_STATEMENT = /^[\s(]*(?:SELECT|WITH|INSERT|REPLACE|UPDATE|DELETE|CALL)\b/i;
const ENDS_BY_HAND = /(?:^|;)\s*(?:COMMIT|ROLLBACK)\b/i;
