/** `postgres` is postgres.js and `mysql` is `mysql2`. The last two must be in the app's import map. */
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
export interface CancelOptions {
  /** The most milliseconds that it may take, counting any wait for a connection. */
  timeout?: number;
  /** Cancels it when aborted. */
  signal?: AbortSignal;
}

/** How one statement runs. */
export interface QueryOptions extends CancelOptions {
  /** Reads from the primary, since a replica may not have the latest writes yet. */
  primary?: boolean;
}

/**
 * The options for a read that only looks up rows of tables by their keys. Whatever its values, the
 * server does little more than send the rows, so several may share a connection.
 */
export const LOOKUP: QueryOptions = { primary: true };

/** How many rows a cursor reads at a time. */
export const BATCH_ROWS = 1000;

/** The rows of one statement, read in batches. */
export interface Cursor {
  /** As in a result. It is known after the first read. */
  readonly repeatedName?: string;
  /** The next batch, which is empty only at the end. */
  read(): Row[] | Promise<Row[]>;
  /** Drops what is left, and leaves the session as it was found. */
  close(): void | Promise<void>;
}

/** All that a statement gives back; of several statements, the last one's. */
export interface Result extends ExecuteResult {
  readonly rows: Row[];
  readonly columnCount: number;
  /** A name that more than one column has. The rows hold only the last of them. */
  readonly repeatedName?: string;
  /** Set when PostgreSQL answered with a rollback, as it does to the COMMIT of a failed transaction. */
  readonly rolledBack?: boolean;
}

/** One physical connection. It never reconnects. */
export interface IDriverSession {
  /** Whether the server has a transaction open. True to the server whenever `run` has settled. */
  readonly inTransaction: boolean;
  /** Whether the connection is known to be gone. */
  readonly lost: boolean;
  /** Whether a pooler lends the server's session to other clients between transactions. */
  readonly isShared?: boolean;
  /** Whether it takes reads while others are running. Otherwise it runs one statement at a time. */
  readonly pipelines?: boolean;
  /** Set before a statement whose transaction runs again if that fails as a serialisation failure. */
  willRetry?: boolean;
  /** The library's own connection, for an engine's `inspect`. */
  readonly native?: unknown;
  /** Runs SQL in the dialect's own placeholders. It may overwrite `values`. */
  run(sql: string, values: unknown[]): Result | Promise<Result>;
  /** Starts a SELECT. A `shared` session may be given other statements while the cursor is open. */
  openCursor?(sql: string, values: unknown[], shared: boolean): Cursor;
  /** Asks for the running statement to stop, and resolves once the server has taken the request. */
  cancel(signal: AbortSignal): void | Promise<void>;
  /**
   * Asks on another connection whether the server is at work on this session's statement. If it is
   * not, `orEnd` has the server end the session, so that its locks are freed.
   */
  isWorking?(orEnd: boolean): Promise<boolean>;
  /** Notes the state to which `reset` returns, where that is not the state after login. */
  mark?(): void;
  /** Undoes settings, locks and temporary tables. A server's session without it is closed instead. */
  reset?(): void | Promise<void>;
  /** Ends the connection, even in the middle of a statement. */
  close(): void | Promise<void>;
}

/** An adapter: opens sessions on one database. */
export interface IDriver {
  /** Where the database is, for messages. It holds no password. */
  readonly address: string;
  open(): Promise<IDriverSession>;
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
