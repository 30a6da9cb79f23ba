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

/** All that a statement gives back; of several statements, the last one's. */
export interface Result extends ExecuteResult {
  readonly rows: Row[];
  readonly columnCount: number;
  /** Set when PostgreSQL answered with a rollback, as it does to the COMMIT of a failed transaction. */
  readonly rolledBack?: boolean;
}

/** One physical connection. It is given one statement at a time, and never reconnects. */
export interface IDriverSession {
  /** Whether the server has a transaction open. True to the server whenever `run` has settled. */
  readonly inTransaction: boolean;
  /** Whether the connection is known to be gone. */
  readonly lost: boolean;
  /** The library's own connection, for an engine's `inspect`. */
  readonly native?: unknown;
  /** Runs SQL in the dialect's own placeholders. It may overwrite `values`. */
  run(sql: string, values: unknown[]): Result | Promise<Result>;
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

const columns = new WeakMap<object, readonly string[]>();

/** Records the column names of a result in which one repeats, since its rows cannot show that. */
export function noteColumns(rows: Row[], names: readonly string[]): void {
  columns.set(rows, names);
}

/** All column names of the rows that `query` gave, if there are rows and a name repeats. */
export function columnsOf(rows: readonly object[]): readonly string[] | undefined {
  return rows.length > 0 ? columns.get(rows) : undefined;
}
