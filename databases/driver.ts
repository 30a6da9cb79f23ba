/** `postgres` is `pg` and `mysql` is `mysql2`. The last two must be in the app's import map. */
export type DriverName = "postgres" | "mysql" | "sqlite" | "deno-postgres" | "deno_mysql";

/** One row of a result, by column name. */
export type Row = Record<string, unknown>;

/** What a write did. */
export interface ExecuteResult {
  /** The rows that the statement matched, changed or not. */
  readonly affectedRows: number;
  /**
   * The id that an insert generated, on SQLite and MySQL. For several rows MySQL gives the first
   * and SQLite gives `null`. On PostgreSQL it is always `null`: use `RETURNING`.
   */
  readonly lastInsertId: number | bigint | null;
}

/** When to give a statement up. It is then cancelled, and throws `QueryCancelledException`. */
export interface QueryOptions {
  /** The most milliseconds that it may take, counting any wait for a connection. */
  timeout?: number;
  /** Cancels it when aborted. */
  signal?: AbortSignal;
}

/** How many rows a cursor reads at a time. */
export const BATCH_ROWS = 1000;

/** The rows of one statement, read in batches. */
export interface Cursor {
  /** The next batch, which is empty only at the end. */
  read(): Row[] | Promise<Row[]>;
  /** Drops what is left, and leaves the session as it was found. */
  close(): void | Promise<void>;
}

/** All that a statement gives back; of several statements, the last one's. */
export interface Result extends ExecuteResult {
  readonly rows: Row[];
  readonly columnCount: number;
  /** Set when PostgreSQL answered with a rollback, as it does to the COMMIT of a failed transaction. */
  readonly rolledBack?: boolean;
}

/** One physical connection. It never reconnects, and without `gather` runs one statement at a time. */
export interface IDriverSession {
  /** Whether the server has a transaction open. True to the server whenever `run` has settled. */
  readonly inTransaction: boolean;
  /** Whether the connection is known to be gone. */
  readonly lost: boolean;
  /** The library's own connection, for an engine's `inspect`. */
  readonly native?: unknown;
  /**
   * Runs SQL in the dialect's own placeholders. It may overwrite `values`. With `begun`, a BEGIN goes
   * first in the same round trip, and `begun` is called if the server answers it.
   */
  run(sql: string, values: unknown[], begun?: () => void): Result | Promise<Result>;
  /** Whether `run` can take `begun` for this SQL. */
  canCarryBegin?(sql: string): boolean;
  /**
   * Runs an UPDATE as a whole transaction, which the server commits only if exactly one row matches.
   * Gives nothing if the statement certainly had no effect and is worth sending the usual way.
   */
  commitOneRow?(sql: string, values: unknown[]): Promise<Result | undefined>;
  /** Holds back the statements given to `run`, and sends them together when the result is called. */
  gather?(): () => void;
  /** Starts a SELECT. A `shared` session may be given other statements while the cursor is open. */
  openCursor?(sql: string, values: unknown[], shared: boolean): Cursor;
  /** Asks for the running statement to stop, and resolves once the server has taken the request. */
  cancel(signal: AbortSignal): void | Promise<void>;
  /** Ends the connection, even in the middle of a statement. */
  close(): void | Promise<void>;
}

/** A gathered statement did not run and must be sent again, which here would put it behind others. */
export class NotRunError extends Error {}

/** An adapter: opens sessions on one database. */
export interface IDriver {
  /** Where the database is, for messages. It holds no password. */
  readonly address: string;
  open(): Promise<IDriverSession>;
  /** Whether SQL is a read that may share a round trip with others, through `gather`. */
  readonly canPipeline?: (sql: string) => boolean;
  /** The engine's own code for an error that a session threw. */
  codeOf(error: unknown): string | undefined;
}

/** The settings that adapters share. */
export interface DriverOptions {
  /** The most prepared statements to keep on each session. */
  readonly statementCacheSize: number;
  /** The longest wait to connect, or for SQLite's lock, in milliseconds. */
  readonly timeout: number;
}

const columns = new WeakMap<object, readonly string[]>();

/** Records the column names of a result in which one repeats, since its rows cannot show that. */
export function noteColumns(rows: Row[], names: readonly string[]): void {
  columns.set(rows, names);
}

/** All column names of the rows that `query` gave, if there are rows and a name repeats. */
export function columnsOf(rows: readonly object[]): readonly string[] | undefined {
  return rows.length > 0 ? columns.get(rows) : undefined;
}
