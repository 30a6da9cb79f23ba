import type { Dialect } from "../query_builders/dialect.ts";

/** One row of a result, by column name. */
export type Row = Record<string, unknown>;

/** What a write did. */
export interface ExecuteResult {
  /** The rows that the statement matched, changed or not. */
  readonly affectedRows: number;
  /** The generated id, on engines that report one. */
  readonly lastInsertId: number | bigint | null;
}

/** All that one statement gives back. */
export interface Result extends ExecuteResult {
  /** The rows read, if any. */
  readonly rows: Row[];
}

/** One physical connection. It is given one statement at a time. */
export interface ISession {
  /** Runs SQL written in the dialect's own placeholders. */
  run(sql: string, values: unknown[]): Result | Promise<Result>;
  /** Ends the connection. */
  close(): void | Promise<void>;
}

/** An adapter: opens sessions on one database. */
export interface IDriver {
  /** The SQL that the database speaks. */
  readonly dialect: Dialect;
  /** The most sessions to keep open. */
  readonly poolSize: number;
  /** Opens a session. */
  open(): ISession | Promise<ISession>;
}

/** A 64-bit integer as a `number` when that is exact. */
export function narrowInteger(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
