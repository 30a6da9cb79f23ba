import { type Token, token } from "../ioc/token.ts";
import type { Dialect } from "../query_builders/dialect.ts";
import type { IQuery, IRowQuery } from "../query_builders/fragments/fragment.ts";
import type { QueryValues } from "../query_builders/writing/compile_sql.ts";
import type { ExecuteResult, QueryOptions, Row } from "./driver.ts";
import type { IStatement } from "./statement.ts";
import type { StatementRow, Statements } from "./statement_types.ts";
import type {
  TransactionCallback,
  TransactionOptions,
  TransactionStatus,
} from "./transactions/types.ts";

/**
 * A database, behind a pool of connections. Calls made inside a transaction's callback join that
 * transaction, and no others do.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect, UniqueViolationException } from "@opulent/framework/databases";
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute("CREATE TABLE tags (name text PRIMARY KEY)");
 * const add = (name: string) => db.execute("INSERT INTO tags VALUES (:name)", { name });
 *
 * const twice = db.transaction(async () => {
 *   await add("deno");
 *   await add("deno");
 * });
 * await assert.rejects(twice, UniqueViolationException);
 * assert.deepEqual(await db.query("SELECT * FROM tags"), []);
 * ```
 */
export interface IConnection extends AsyncDisposable {
  /** The SQL that this database speaks. */
  readonly dialect: Dialect;
  /** The absolute path of a SQLite file; `null` for a database in memory or on a server. */
  readonly filePath: string | null;
  /**
   * Runs a statement and gives its rows. Outside a transaction a replica may answer a plain read.
   *
   * @example
   * ```ts
   * import assert from "node:assert/strict";
   * import { connect } from "@opulent/framework/databases";
   *
   * await using db = await connect("sqlite::memory:");
   * assert.deepEqual(await db.query("SELECT ? AS n", [1]), [{ n: 1 }]);
   * assert.deepEqual(await db.query("SELECT :name AS name", { name: "Ada" }), [{ name: "Ada" }]);
   * ```
   */
  query<T = Row, Sql extends string = string>(
    sql: Sql | IQuery | IRowQuery<T>,
    values?: Statements[Sql]["values"],
    options?: QueryOptions,
  ): Promise<StatementRow<Sql, T>[]>;
  /**
   * Runs a statement on the primary and says what it did. SQL without values may hold several.
   *
   * @example
   * ```ts
   * import assert from "node:assert/strict";
   * import { connect } from "@opulent/framework/databases";
   *
   * await using db = await connect("sqlite::memory:");
   * await db.execute("CREATE TABLE tags (id integer PRIMARY KEY, name text)");
   * const result = await db.execute("INSERT INTO tags (name) VALUES (?)", ["deno"]);
   * assert.deepEqual(result, { affectedRows: 1, lastInsertId: 1 });
   * ```
   */
  execute(
    sql: string | IQuery,
    values?: QueryValues,
    options?: QueryOptions,
  ): Promise<ExecuteResult>;
  /**
   * Runs a SELECT and gives its rows one by one, keeping only a batch of them in memory. It starts
   * at the first row asked for, and holds a connection until the loop ends.
   *
   * @example
   * ```ts
   * import assert from "node:assert/strict";
   * import { connect } from "@opulent/framework/databases";
   *
   * await using db = await connect("sqlite::memory:");
   * let sum = 0;
   * for await (const { n } of db.stream<{ n: number }>("SELECT 1 AS n UNION SELECT ?", [2])) {
   *   sum += n;
   * }
   * assert.equal(sum, 3);
   * ```
   */
  stream<T = Row, Sql extends string = string>(
    sql: Sql | IQuery | IRowQuery<T>,
    values?: Statements[Sql]["values"],
    options?: QueryOptions,
  ): AsyncGenerator<StatementRow<Sql, T>, void, undefined>;
  /** Makes a statement to bind, execute and fetch from in separate steps. This does no I/O. */
  prepare<Sql extends string = string>(sql: Sql | IQuery): IStatement<Sql>;
  /**
   * Commits if the work succeeds and rolls back if it throws. A nested call is a savepoint. The work
   * is given a handle that belongs to the transaction wherever it is used, and throws once it ends.
   */
  transaction<T>(
    work: (transaction: IConnection) => T | Promise<T>,
    options?: TransactionOptions,
  ): Promise<T>;
  /** Whether the caller is inside a transaction that is still open. */
  inTransaction(): boolean;
  /** The caller's open transaction: the same object in all its savepoints. */
  currentTransaction(): TransactionStatus | undefined;
  /**
   * Runs a callback after the outermost COMMIT, unless the current level is rolled back. If it
   * fails, `transaction()` throws an `AfterCommitException`.
   *
   * @example
   * ```ts
   * import assert from "node:assert/strict";
   * import { connect } from "@opulent/framework/databases";
   *
   * await using db = await connect("sqlite::memory:");
   * const steps: string[] = [];
   * await db.transaction(() => {
   *   db.afterCommit(() => steps.push("send mail"));
   *   steps.push("save");
   * });
   * assert.deepEqual(steps, ["save", "send mail"]);
   * ```
   */
  afterCommit(callback: TransactionCallback): void;
  /** Runs a callback, newest first, when the current level or one around it does not commit. */
  afterRollback(callback: TransactionCallback): void;
  /**
   * Keeps the work on one physical connection to the primary, for locks and settings that belong to
   * a session, and undoes them afterwards. If that connection is lost, the work's statements fail.
   */
  withSession<T>(work: () => T | Promise<T>): Promise<T>;
  /**
   * Runs work as if no transaction were open around it. SQLite has one writer, so there the work
   * can only read until the transaction ends; a write throws instead of waiting for ever.
   */
  outsideTransaction<T>(work: (connection: IConnection) => T | Promise<T>): Promise<T>;
  /** Lets the work under way finish, and closes every physical connection. */
  close(): Promise<void>;
}

/** The container's key for the application's database. */
export const IConnection: Token<IConnection> = token<IConnection>("IConnection");
