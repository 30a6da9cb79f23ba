import type { CancelOptions } from "../driver.ts";

/** How much of other transactions' work a transaction may see. */
export type IsolationLevel =
  | "read uncommitted"
  | "read committed"
  | "repeatable read"
  | "serializable";

/** How a transaction runs. Its `timeout` and `signal` cover all its statements and retries. */
export interface TransactionOptions extends CancelOptions {
  /** The server's default unless given. SQLite is always serializable. A savepoint cannot change it. */
  isolation?: IsolationLevel;
  /**
   * How many more times to run the work after a deadlock or a serialisation failure; 0 unless given.
   * Only the outermost transaction retries, since a savepoint cannot cure either.
   */
  retries?: number;
}

/** Work to do once a transaction's fate is known. A promise that it returns is awaited. */
export type TransactionCallback = () => unknown;

/** Stands for one transaction, with all its savepoints. A retry is another transaction. */
export interface TransactionStatus {
  /** How it ended, if it has. This changes before any callback runs. */
  readonly state: "open" | "committed" | "rolledBack" | "unknown";
  /** @internal Set while a retry is still allowed. They run just before the next attempt. */
  readonly beforeRetry?: (() => void)[];
}
