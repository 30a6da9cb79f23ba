import { AsyncLocalStorage } from "node:async_hooks";
import type { Dialect } from "../query_builders/dialect.ts";
import type { IQuery } from "../query_builders/fragments/fragment.ts";
import type { QueryValues } from "../query_builders/writing/compile_sql.ts";
import type { IConnection } from "./connection.ts";
import { TransactionException } from "./database_exception.ts";
import { type ExecuteResult, LOOKUP, type QueryOptions, type Result, type Row } from "./driver.ts";
import { type Cancellation, earlierOf, runUntil } from "./pooling/cancellation.ts";
import type { Cluster } from "./pooling/cluster.ts";
import { type AnyQuery, QueryCompiler, readOptions } from "./query_compiler.ts";
import { type IStatement, Statement } from "./statement.ts";
import { streamRows } from "./streaming/stream_rows.ts";
import { Ambient } from "./transactions/ambient.ts";
import type { Frame } from "./transactions/frame.ts";
import { holdSession, runTransaction } from "./transactions/run_transaction.ts";
import { checkCallback } from "./transactions/transaction.ts";
import type {
  TransactionCallback,
  TransactionOptions,
  TransactionStatus,
} from "./transactions/types.ts";

/** The connection that `connect` gives, and also a transaction's handle, which has a frame. */
export class PooledConnection implements IConnection {
  readonly dialect: Dialect;
  readonly filePath: string | null;
  readonly #cluster: Cluster;
  readonly #root: PooledConnection;
  readonly #own: Frame | undefined;
  readonly #ambient: Ambient;
  readonly #compiler: QueryCompiler;

  constructor(cluster: Cluster, root?: PooledConnection, frame?: Frame) {
    this.dialect = cluster.primary.engine.dialect;
    this.filePath = cluster.filePath;
    this.#cluster = cluster;
    this.#root = root ?? this;
    this.#own = frame;
    this.#ambient = root ? root.#ambient : new Ambient(cluster.primary);
    this.#compiler = root ? root.#compiler : new QueryCompiler(this.dialect);
  }

  /** The caller's transaction or session on a connection, if any. */
  static heldFrame(connection: IConnection): Frame | undefined {
    const frame = #own in connection ? connection.#frame() : undefined;
    return frame?.open ? frame : undefined;
  }

  async query<T = Row>(
    query: AnyQuery<T>,
    given?: QueryValues,
    options?: QueryOptions,
  ): Promise<T[]> {
    const { sql, values } = this.#compiler.compile(query, given);
    const result = this.#run(sql, values, options, this.#mayUseReplica(options));
    return this.#compiler.rowsOf(query, sql, result instanceof Promise ? await result : result);
  }

  async execute(
    query: string | IQuery,
    given?: QueryValues,
    options?: QueryOptions,
  ): Promise<ExecuteResult> {
    const { sql, values } = this.#compiler.compile(query, given);
    const { affectedRows, lastInsertId } = await this.#run(sql, values, options, false);
    return { affectedRows, lastInsertId };
  }

  stream<T = Row>(
    query: AnyQuery<T>,
    given?: QueryValues,
    options?: QueryOptions,
  ): AsyncGenerator<T, void, undefined> {
    const { sql, values } = this.#compiler.compile(query, given);
    const source = {
      cluster: this.#cluster,
      frame: this.#ambient.follow(this.#own),
      primary: AsyncLocalStorage.bind(this.#ambient.primary),
      mayUseReplica: this.#mayUseReplica(options),
      deadline: () => readOptions(options),
    };
    return streamRows(source, sql, values, (batch) => this.#compiler.rowsOf(query, sql, batch));
  }

  prepare(query: string | IQuery): IStatement {
    return new Statement(async (given) => {
      const { sql, values } = this.#compiler.compile(query, given);
      const result = await this.#run(sql, values, undefined, true);
      return { ...result, rows: this.#compiler.rowsOf<Row>(query, sql, result) };
    });
  }

  async transaction<T>(
    work: (transaction: IConnection) => T | Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    const parent = this.#openFrame();
    checkCallback(work);
    const enter = (frame: Frame) =>
      this.#ambient.enter(
        frame,
        () => work(new PooledConnection(this.#cluster, this.#root, frame)),
      );
    return await runTransaction(parent, this.#ambient.primary, enter, options);
  }

  inTransaction(): boolean {
    return this.currentTransaction() !== undefined;
  }

  currentTransaction(): TransactionStatus | undefined {
    return PooledConnection.heldFrame(this)?.transaction?.status;
  }

  afterCommit(callback: TransactionCallback): void {
    this.#addHook("commit", callback);
  }

  afterRollback(callback: TransactionCallback): void {
    this.#addHook("rollback", callback);
  }

  async withSession<T>(work: () => T | Promise<T>): Promise<T> {
    const frame = this.#openFrame();
    const enter = (frame: Frame) => this.#ambient.enter(frame, work);
    return await (frame ? enter(frame) : holdSession(this.#ambient.primary(), enter));
  }

  async outsideTransaction<T>(work: (connection: IConnection) => T | Promise<T>): Promise<T> {
    const frame = this.#frame();
    return await (frame ? this.#ambient.leave(frame, () => work(this.#root)) : work(this.#root));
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

  /** Runs a statement in the caller's transaction or session, or else on a pool. */
  #run(
    sql: string,
    values: unknown[],
    options: QueryOptions | undefined,
    mayUseReplica: boolean,
  ): Result | Promise<Result> {
    const frame = this.#openFrame();
    const { lookups } = this.#cluster.primary;
    if (options === LOOKUP && lookups && !frame) {
      return this.#ambient.primary().lookups!.run(sql, values);
    }
    const deadline = earlierOf(frame?.deadline, readOptions(options));
    if (!deadline) return this.#send(sql, values, frame, mayUseReplica);
    return runUntil(deadline, sql, (limit) => this.#send(sql, values, frame, mayUseReplica, limit));
  }

  #send(
    sql: string,
    values: unknown[],
    frame: Frame | undefined,
    mayUseReplica: boolean,
    cancellation?: Cancellation,
  ): Result | Promise<Result> {
    if (frame) return frame.run(sql, values, cancellation);
    const { primary } = this.#ambient;
    if (mayUseReplica) return this.#cluster.query(sql, values, primary, cancellation);
    return primary().run(sql, values, cancellation);
  }

  /** An embedded database's second connection never lags. */
  #mayUseReplica(options: QueryOptions | undefined): boolean {
    return !options?.primary || this.#cluster.primary.engine.embedded;
  }

  #frame(): Frame | undefined {
    return this.#ambient.frame(this.#own);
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
}
