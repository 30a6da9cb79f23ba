import { AsyncLocalStorage } from "node:async_hooks";
import { type BoundedCache, boundedCache } from "../../internal/bounded_cache.ts";
import type { Dialect } from "../../query_builders/dialect.ts";
import type { IQuery } from "../../query_builders/fragments/fragment.ts";
import type { IRowQuery } from "../../query_builders/fragments/row_query.ts";
import { Query } from "../../query_builders/queries/query.ts";
import { type ScannedSql, scanSql } from "../../query_builders/scanning/scan_sql.ts";
import { bindValues, type QueryValues } from "../../query_builders/writing/compile_sql.ts";
import type { IConnection } from "../connection.ts";
import { DatabaseException, TransactionException } from "../database_exception.ts";
import type { ExecuteResult, QueryOptions, Result, Row } from "../driver.ts";
import { type IStatement, Statement } from "../statement.ts";
import { streamRows } from "../streaming/stream_rows.ts";
import { Frame } from "../transactions/frame.ts";
import {
  checkCallback,
  checkOptions,
  isRetryable,
  OR_RESTART,
  Transaction,
} from "../transactions/transaction.ts";
import type {
  TransactionCallback,
  TransactionOptions,
  TransactionStatus,
} from "../transactions/types.ts";
import type { Cluster } from "./cluster.ts";
import { Lease } from "./lease.ts";
import { Limit } from "./limit.ts";
import { leftOpenError } from "./pool.ts";

/** Where a caller is: in a frame, or taken out of one by `outsideTransaction`. */
type Context = Frame | { readonly outside: Frame };

/** Without a transaction, `outsideTransaction` keeps the current session. */
function sessionOutside(context: { outside: Frame } | undefined): Frame | undefined {
  return context?.outside.open && !context.outside.transaction ? context.outside : undefined;
}

/** A copy of a builder with values for the placeholders that it leaves open. */
function withValues(query: IQuery, given: QueryValues | undefined): IQuery {
  if (given === undefined || Object.keys(given).length === 0) return query;
  if (query instanceof Query) {
    return Array.isArray(given)
      ? query.clone().addUnnamedPlaceholderValues(given)
      : query.clone().addNamedPlaceholderValues(given as Record<string, unknown>);
  }
  throw new DatabaseException("Cannot pass values beside an expression: put them inside it");
}

/** The connection that `connect` gives, and also a transaction's handle, which has a frame. */
export class PooledConnection implements IConnection {
  readonly dialect: Dialect;
  readonly filePath: string | null;
  readonly #cluster: Cluster;
  readonly #root: PooledConnection;
  readonly #own: Frame | undefined;
  readonly #ambient: AsyncLocalStorage<Context>;
  readonly #scans: BoundedCache<ScannedSql>;

  constructor(cluster: Cluster, root?: PooledConnection, frame?: Frame) {
    this.dialect = cluster.primary.engine.dialect;
    this.filePath = cluster.filePath;
    this.#cluster = cluster;
    this.#root = root ?? this;
    this.#own = frame;
    this.#ambient = root ? root.#ambient : new AsyncLocalStorage();
    this.#scans = root ? root.#scans : boundedCache(500);
  }

  /** The caller's transaction or session on a connection, if any. */
  static heldFrame(connection: IConnection): Frame | undefined {
    const frame = #own in connection ? connection.#frame() : undefined;
    return frame?.open ? frame : undefined;
  }

  async query<T = Row>(
    sql: string | IQuery | IRowQuery<T>,
    values?: QueryValues,
    options?: QueryOptions,
  ): Promise<T[]> {
    const result = this.#run(sql, values, true, options);
    const { rows } = result instanceof Promise ? await result : result;
    return this.#decode(sql, rows);
  }

  async execute(
    sql: string | IQuery,
    values?: QueryValues,
    options?: QueryOptions,
  ): Promise<ExecuteResult> {
    const { affectedRows, lastInsertId } = await this.#run(sql, values, false, options);
    return { affectedRows, lastInsertId };
  }

  stream<T = Row>(
    query: string | IQuery | IRowQuery<T>,
    given?: QueryValues,
    options?: QueryOptions,
  ): AsyncGenerator<T, void, undefined> {
    const { sql, values } = this.#compile(query, given);
    const [context, origin] = [this.#ambient.getStore(), this.#frame()];
    // It stays where it was made, or joins a transaction inside that place in which it is read.
    const frame = () => {
      const current = this.#frame();
      if (!origin) return context ? undefined : current;
      return current?.isWithin(origin) ? current : origin;
    };
    const primary = AsyncLocalStorage.bind(() => this.#primary());
    const source = { cluster: this.#cluster, frame, primary };
    return streamRows(source, sql, values, options, (rows) => this.#decode(query, rows));
  }

  prepare(sql: string | IQuery): IStatement {
    return new Statement(async (values) => {
      const result = await this.#run(sql, values, true);
      return typeof sql === "string"
        ? result
        : { ...result, rows: this.#decode<Row>(sql, result.rows) };
    });
  }

  async transaction<T>(
    work: (transaction: IConnection) => T | Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    const parent = this.#openFrame();
    checkCallback(work);
    if (options !== undefined) checkOptions(options, parent?.transaction);
    const enter = (frame: Frame) =>
      this.#ambient.run(frame, work, new PooledConnection(this.#cluster, this.#root, frame));
    if (parent?.transaction) {
      return await this.#savepoint(parent, parent.transaction, enter, options === OR_RESTART);
    }
    for (let attempt = 0;; attempt++) {
      const transaction = new Transaction(options?.isolation);
      let result: T;
      try {
        result = await this.#outermost(parent, transaction, enter);
      } catch (cause) {
        const error = await transaction.rolledBack(cause);
        if (attempt >= (options?.retries ?? 0) || !isRetryable(error)) throw error;
        // A random pause keeps the same two transactions from meeting again.
        const pause = Math.random() * Math.min(10 * 2 ** attempt, 1000);
        await new Promise((resolve) => setTimeout(resolve, pause));
        continue;
      }
      return await transaction.committed(result);
    }
  }

  inTransaction(): boolean {
    return this.currentTransaction() !== undefined;
  }

  currentTransaction(): TransactionStatus | undefined {
    const frame = this.#frame();
    return frame?.open ? frame.transaction?.status : undefined;
  }

  afterCommit(callback: TransactionCallback): void {
    this.#addHook("commit", callback);
  }

  afterRollback(callback: TransactionCallback): void {
    this.#addHook("rollback", callback);
  }

  async withSession<T>(work: () => T | Promise<T>): Promise<T> {
    const frame = this.#openFrame();
    if (frame) return await this.#ambient.run(frame, work);
    return await this.#hold((session) => this.#ambient.run(session, work));
  }

  async outsideTransaction<T>(
    work: (connection: IConnection) => T | Promise<T>,
  ): Promise<T> {
    const frame = this.#frame();
    if (!frame) return await work(this.#root);
    return await this.#ambient.run({ outside: frame }, work, this.#root);
  }

  async close(): Promise<void> {
    if (this.#own || this.#frame()?.open) {
      throw new TransactionException("Cannot close a connection inside its transaction or session");
    }
    await this.#cluster.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #compile(query: string | IQuery, given: QueryValues | undefined) {
    if (typeof query === "string") {
      let scanned = this.#scans.get(query);
      if (!scanned) this.#scans.set(query, scanned = scanSql(this.dialect, query));
      return { sql: scanned.sql, values: bindValues(scanned, given) };
    }
    if (typeof query?.compile !== "function") {
      throw new DatabaseException(
        `Cannot run a query of type ${typeof query}: give SQL or a builder`,
      );
    }
    const { sql, values } = withValues(query, given).compile(this.dialect);
    return { sql, values: values.slice() };
  }

  #decode<T>(query: string | IQuery | IRowQuery<T>, rows: Row[]): T[] {
    const typed = typeof query === "object" && "decodeRows" in query;
    return typed ? query.decodeRows(rows, this.dialect) : rows as T[];
  }

  #run(
    query: string | IQuery,
    given: QueryValues | undefined,
    mayRead: boolean,
    options?: QueryOptions,
  ) {
    const { sql, values } = this.#compile(query, given);
    const limit = Limit.of(sql, options);
    if (!limit) return this.#route(sql, values, mayRead);
    return limit.race(() => this.#route(sql, values, mayRead, limit));
  }

  #route(
    sql: string,
    values: unknown[],
    mayRead: boolean,
    limit?: Limit,
  ): Result | Promise<Result> {
    const cluster = this.#cluster;
    if (!this.#own && !this.#ambient.getStore()) {
      return mayRead ? cluster.query(sql, values, limit) : cluster.primary.run(sql, values, limit);
    }
    const frame = this.#openFrame();
    if (frame) return frame.run(sql, values, limit);
    if (mayRead) return cluster.query(sql, values, limit, () => this.#primary());
    return this.#primary().run(sql, values, limit);
  }

  /** The primary's pool, unless the caller would be waiting for a session that it holds itself. */
  #primary() {
    const { primary } = this.#cluster;
    const context = this.#ambient.getStore();
    let holder = context && "outside" in context ? context.outside : undefined;
    while (holder && !holder.open) holder = holder.parent;
    if (!holder?.transaction || primary.options.size > 1) return primary;
    throw new TransactionException(
      "Cannot run this outside the transaction, which holds the only connection that could " +
        "(SQLite has one writer, and a database in memory one connection): use afterCommit() or " +
        "afterRollback()",
    );
  }

  /** The caller's frame. A handle uses its own, unless the caller is in a savepoint inside that. */
  #frame(): Frame | undefined {
    const context = this.#ambient.getStore();
    const ambient = context instanceof Frame ? context : sessionOutside(context);
    return !this.#own || ambient?.isWithin(this.#own) ? ambient : this.#own;
  }

  #openFrame(): Frame | undefined {
    const frame = this.#frame();
    frame?.assertOpen();
    return frame;
  }

  #addHook(on: "commit" | "rollback", callback: TransactionCallback): void {
    checkCallback(callback);
    const frame = this.#openFrame();
    if (frame?.transaction) return frame.transaction.addHook(frame, on, callback);
    throw new TransactionException(`Cannot wait for a ${on} outside a transaction`);
  }

  async #hold<T>(work: (frame: Frame) => T | Promise<T>): Promise<T> {
    const pool = this.#primary();
    const lease = new Lease(pool, await pool.acquire(), false);
    const frame = new Frame(lease);
    try {
      const result = await frame.enter(() => work(frame));
      if (await lease.enqueue(() => lease.session.inTransaction)) throw leftOpenError();
      return result;
    } finally {
      await lease.release();
    }
  }

  async #outermost<T>(
    session: Frame | undefined,
    transaction: Transaction,
    work: (frame: Frame) => T | Promise<T>,
  ): Promise<T> {
    if (session) return await session.exclusively(() => session.nest(transaction, work));
    const pool = this.#primary();
    const lease = new Lease(pool, await pool.acquire(), true);
    const held = new Frame(lease);
    try {
      return await held.nest(transaction, work);
    } finally {
      held.abandon();
      const releasing = lease.release();
      if (releasing) await releasing;
    }
  }

  async #savepoint<T>(
    parent: Frame,
    transaction: Transaction,
    work: (frame: Frame) => T | Promise<T>,
    mayRestart: boolean,
  ): Promise<T> {
    let level: Frame | undefined;
    try {
      return await parent.exclusively(() =>
        parent.nest(transaction, (frame) => work(level = frame), mayRestart)
      );
    } catch (error) {
      throw level ? await transaction.rolledBack(error, level) : error;
    }
  }
}
