import { boundedCache } from "../../internal/bounded_cache.ts";
import { LockTimeoutException, QueryCancelledException } from "../database_exception.ts";
import type { Result } from "../driver.ts";
import type { PooledSession } from "./pooled_session.ts";

/** The milliseconds that a batch should take, going by the last one, and its greatest size. */
const BATCH_TIME = 5;
const LARGEST_BATCH = 32;

interface Lender {
  readonly borrowers: number;
  acquire(): PooledSession | Promise<PooledSession>;
  release(session: PooledSession): unknown;
  run(sql: string, values: unknown[]): Result | Promise<Result>;
}

interface Statement {
  /** How many runs may share a session. */
  most: number;
  /** The batch that still takes runs. */
  open?: Batch;
}

interface Batch {
  readonly session: Promise<PooledSession>;
  readonly borrowers: number;
  size: number;
  answered: number;
  startedAt: number;
  /** Whether its session was closed, so that the unanswered runs are to be sent again. */
  isSplit: boolean;
}

/**
 * Sends the runs of one lookup that are asked for at the same moment down one session, in one
 * write. Each is still a statement of its own. They need the same locks and do like work, so
 * little is lost by running them in turn.
 */
export class Lookups {
  readonly #pool: Lender;
  readonly #statements = boundedCache<Statement>(500);

  constructor(pool: Lender) {
    this.#pool = pool;
  }

  async run(sql: string, values: unknown[]): Promise<Result> {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, statement = { most: 1 });
    const { open, most } = statement;
    const canJoin = open && open.size < most && open.borrowers === this.#pool.borrowers;
    const batch = canJoin ? open : statement.open = this.#newBatch(statement);
    batch.size++;
    const session = await batch.session;
    batch.startedAt ||= performance.now();
    try {
      return await session.run(sql, values);
    } catch (error) {
      if (!batch.isSplit) {
        // The server times each run separately, so the last one would wait for all their limits.
        batch.isSplit = isTimeLimit(error) && batch.size - batch.answered > 1;
        if (batch.isSplit) session.close();
        throw error;
      }
    } finally {
      if (++batch.answered === batch.size) {
        const each = (performance.now() - batch.startedAt) / batch.size;
        statement.most = Math.min(Math.floor(BATCH_TIME / each), LARGEST_BATCH);
        this.#pool.release(session);
      }
    }
    return await this.#pool.run(sql, values);
  }

  #newBatch(statement: Statement): Batch {
    const lent = this.#pool.acquire();
    const session = Promise.resolve().then(() => {
      statement.open = undefined;
      return lent;
    });
    const { borrowers } = this.#pool;
    return { session, borrowers, size: 0, answered: 0, startedAt: 0, isSplit: false };
  }
}

function isTimeLimit(error: unknown): boolean {
  return error instanceof LockTimeoutException || error instanceof QueryCancelledException;
}
