import { AsyncLocalStorage } from "node:async_hooks";
import { type Token, token } from "../ioc/token.ts";
import { compileSql, type QueryValues } from "../query_builders/compile_sql.ts";
import type { Dialect } from "../query_builders/dialect.ts";
import type { IQuery } from "../query_builders/query.ts";
import { DatabaseException } from "./database_exception.ts";
import type { ExecuteResult, IDriver, ISession, Result, Row } from "./driver.ts";
import { Pool } from "./pool.ts";

/** A database. Calls made inside a transaction's callback join that transaction. */
export interface IConnection extends AsyncDisposable {
  /** The SQL that this database speaks. */
  readonly dialect: Dialect;
  /** Runs a statement and gives its rows. */
  query<T = Row>(sql: string | IQuery, values?: QueryValues): Promise<T[]>;
  /** Runs a statement and says what it did. */
  execute(sql: string | IQuery, values?: QueryValues): Promise<ExecuteResult>;
  /** Commits if the work succeeds and rolls back if it throws. A nested call is a savepoint. */
  transaction<T>(work: (transaction: IConnection) => T | Promise<T>): Promise<T>;
  /** Whether the caller is inside a transaction. */
  inTransaction(): boolean;
  /** Runs a callback after the outermost COMMIT, unless the current level is rolled back. */
  afterCommit(callback: () => void | Promise<void>): void;
  /** Runs a callback, newest first, when the current level or one around it is rolled back. */
  afterRollback(callback: () => void | Promise<void>): void;
  /** Keeps the work on one physical connection, for locks and settings that belong to a session. */
  withSession<T>(work: () => T | Promise<T>): Promise<T>;
  /** Closes every physical connection. */
  close(): Promise<void>;
}

/** The container's key for the application's database. */
export const IConnection: Token<IConnection> = token("IConnection");

/** A held session; from depth 1 on, a transaction or savepoint on it. */
interface Frame {
  readonly session: ISession;
  readonly depth: number;
  readonly onCommit: (() => void | Promise<void>)[];
  readonly onRollback: (() => void | Promise<void>)[];
  ended: boolean;
}

const newFrame = (session: ISession, depth: number): Frame => (
  { session, depth, onCommit: [], onRollback: [], ended: false }
);

/** A pool of sessions with ambient transactions. */
export class Connection implements IConnection {
  readonly dialect: Dialect;
  readonly #pool: Pool;
  readonly #ambient = new AsyncLocalStorage<Frame>();

  constructor(driver: IDriver) {
    this.dialect = driver.dialect;
    this.#pool = new Pool(driver);
  }

  async query<T = Row>(sql: string | IQuery, values?: QueryValues): Promise<T[]> {
    return (await this.#run(sql, values)).rows as T[];
  }

  async execute(sql: string | IQuery, values?: QueryValues): Promise<ExecuteResult> {
    const { affectedRows, lastInsertId } = await this.#run(sql, values);
    return { affectedRows, lastInsertId };
  }

  async transaction<T>(work: (transaction: IConnection) => T | Promise<T>): Promise<T> {
    const parent = this.#frame();
    if (!parent) return await this.withSession(() => this.transaction(work));
    const frame = newFrame(parent.session, parent.depth + 1);
    const savepoint = parent.depth > 0 && `SAVEPOINT level_${frame.depth}`;
    await this.execute(savepoint || "BEGIN");
    let result: T;
    try {
      result = await this.#enter(frame, () => work(this));
      await this.execute(savepoint ? `RELEASE ${savepoint}` : "COMMIT");
    } catch (error) {
      // The first failure is the one to report; a failed COMMIT may have rolled back already.
      await this.execute(savepoint ? `ROLLBACK TO ${savepoint}` : "ROLLBACK").catch(() => {});
      for (const callback of frame.onRollback.reverse()) await callback();
      throw error;
    }
    if (savepoint) {
      parent.onCommit.push(...frame.onCommit);
      parent.onRollback.push(...frame.onRollback);
    } else for (const callback of frame.onCommit) await callback();
    return result;
  }

  inTransaction(): boolean {
    return (this.#frame()?.depth ?? 0) > 0;
  }

  afterCommit(callback: () => void | Promise<void>): void {
    this.#transactionFrame().onCommit.push(callback);
  }

  afterRollback(callback: () => void | Promise<void>): void {
    this.#transactionFrame().onRollback.push(callback);
  }

  async withSession<T>(work: () => T | Promise<T>): Promise<T> {
    if (this.#frame()) return await work();
    return await this.#pool.use((session) => this.#enter(newFrame(session, 0), work));
  }

  close(): Promise<void> {
    return this.#pool.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #run(query: string | IQuery, given?: QueryValues): Promise<Result> {
    const { sql, values } = typeof query === "string"
      ? compileSql(this.dialect, query, given)
      : query.compile();
    const frame = this.#frame();
    try {
      if (frame) return await frame.session.run(sql, values);
      return await this.#pool.use((session) => session.run(sql, values));
    } catch (cause) {
      throw new DatabaseException(`Cannot run "${sql}": ${(cause as Error).message}`, { cause });
    }
  }

  async #enter<T>(frame: Frame, work: () => T | Promise<T>): Promise<T> {
    try {
      return await this.#ambient.run(frame, work);
    } finally {
      frame.ended = true;
    }
  }

  #frame(): Frame | undefined {
    const frame = this.#ambient.getStore();
    if (frame?.ended) throw new DatabaseException("Cannot use a transaction that has ended");
    return frame;
  }

  #transactionFrame(): Frame {
    if (this.inTransaction()) return this.#frame()!;
    throw new DatabaseException("Cannot register a callback outside a transaction");
  }
}
