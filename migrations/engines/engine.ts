import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import type { Interceptor } from "../../databases/session_control.ts";
import type { SchemaEngine } from "../schema/schema_engine.ts";

/** What the migrator needs from one SQL engine. */
export interface Engine {
  readonly ledger: LedgerLayout;
  readonly schema: SchemaEngine;
  /** What `DROP DATABASE` needs to drop one that a session still uses. */
  readonly dropOptions?: string;
  /**
   * Chooses the lock for the caller's session. Every release must take the same one, or two of them
   * could migrate at once during a deploy.
   */
  chooseLock(connection: IConnection): Promise<Lock>;
  /** Saves the state of the caller's session, to be restored after each migration. */
  saveSession(connection: IConnection): Promise<SavedSession>;
  /** Missing where no other session can be in a statement's way. */
  readonly server?: Server;
  /** Starts to watch a scratch database's session for what would hold up its present tables. */
  watchHazards(connection: IConnection, report: (hazard: Hazard) => void): Promise<Interceptor>;
  /** Wraps a whole run, outside any transaction. */
  guardRun?<T>(connection: IConnection, run: () => Promise<T>): Promise<T>;
  /** Wraps one `up()` or `down()`, inside its transaction, and may fail it. */
  guardStep?(connection: IConnection, step: () => Promise<void>): Promise<void>;
}

/** What a statement does to a table for a time that grows with its rows. */
export interface Hazard {
  readonly sql: string;
  readonly table: string;
  readonly rewrites: boolean;
  readonly blocks?: "writes" | "reads and writes";
}

/** How a server's schema changes wait for locks, and what it tells of them. */
export interface Server {
  /** The statement that limits the wait for a lock. Without a time, it ends the limit. */
  limitWait(milliseconds: number | undefined, inTransaction: boolean): string;
  /** Cuts SQL with a schema change into the parts that succeed or fail whole. */
  split(sql: string): Part[];
  /** The other sessions that hold locks, the oldest transaction first. */
  findBlockers(query: Query): Promise<Blocker[]>;
  /** A query for the session's `id`. */
  readonly sessionId: string;
  /** A query that takes a session's id, and gives a row if that session waits for a table's lock. */
  readonly isWaiting: string;
  /** Where the limit cannot be brief, what ends a session's wait, before its id, and that error. */
  readonly interrupt?: { readonly sql: string; readonly code: string };
  /** What another session's statement is doing. */
  findStage(query: Query, sessionId: unknown): Promise<string | undefined>;
}

/** Reads rows. */
export type Query = <T = Row>(sql: string, values?: unknown[]) => Promise<T[]>;

/** How an interceptor passes a statement on. */
export type Send = Parameters<Interceptor>[2];

/** Reads rows from inside an interceptor. */
export function queryBy(send: Send): Query {
  return async (sql, values) => (await send(sql, values)).rows as never;
}

/** A part of a script. */
export interface Part {
  readonly sql: string;
  /** Whether a failure leaves nothing behind, so that it can be sent again. */
  readonly repeatable: boolean;
}

/** A session that holds a lock. */
export interface Blocker {
  readonly id: number;
  readonly user: string | null;
  /** The locked table in lower case, if the server tells. */
  readonly locked?: string;
  /** The age of its transaction. */
  readonly seconds: number | null;
  /** Its current or last statement, if the server shows that. */
  readonly sql: string | null;
  /** The milliseconds that a change must wait to make it give way, if it does that. */
  readonly yieldsAfter?: number | null;
}

/** A session's state from before the first migration. */
export interface SavedSession {
  /**
   * Is called with each statement sent on the session, to find changes that the engine cannot list.
   */
  notice?(sql: string): void;
  /**
   * Restores the state and keeps the lock. Gives `false` if part of it can be restored only after
   * the transaction.
   */
  restore(): Promise<boolean>;
}

/** A lock that ends with the process that holds it. */
export type Lock = SessionLock | TransactionLock;

/** A lock held by the session or by an open file. */
export interface SessionLock {
  readonly heldBy: "session";
  /** Tries once, and gives the function that releases the lock if it was free. */
  tryLock(): Promise<(() => unknown) | undefined>;
  /**
   * Inside a transaction, tries once to take the lock again if a migration's SQL has released it, as
   * `DISCARD ALL` does. Gives whether the session holds it.
   */
  tryRenew?(): Promise<boolean>;
}

/** The fallback: a lock held by one transaction around the whole run. */
export interface TransactionLock {
  readonly heldBy: "transaction";
  /** Why the fallback is needed. It completes "Cannot run this outside a transaction". */
  readonly reason: string;
  /** Tries once, inside the transaction. */
  tryLock(): Promise<boolean>;
}

/** The ledger's SQL. The table is a stored format: columns are only ever added. */
export interface LedgerLayout {
  /** A query for `name`: the schema in which an unqualified table is created. */
  readonly schema: string;
  /** A query that takes a schema and a table, and gives each column's `name` and `is_key`. */
  readonly columns: string;
  /** The definitions of Opulence's three columns. */
  readonly original: string;
  /** What follows the column list in CREATE TABLE. */
  readonly tableOptions?: string;
  /**
   * A query that takes a table and a schema, and gives `schema`: another one in which the search
   * path finds that table.
   */
  readonly shadowed?: string;
  /** Makes the filled `id` column of an old ledger its generated primary key. */
  makeIdTheKey(connection: IConnection, table: string): Promise<void>;
  /** Moves the id generator past ids that were written by hand or copied in. */
  advanceIds?(connection: IConnection, table: string): Promise<void>;
}
