import type { IConnection } from "../connection.ts";
import { PooledConnection } from "./pooled_connection.ts";

// These act on the session that the caller holds in `withSession` or a transaction. They do nothing
// without one, or on an IConnection that `connect` did not make.

/** Has a server's session closed when it is released, so that its state reaches no one else. */
export function discardSession(connection: IConnection): void {
  const session = PooledConnection.heldFrame(connection)?.lease.session;
  if (session) session.reusable = false;
}

/** Reports each statement sent on the session, until its release or a call of the result. */
export function watchSession(connection: IConnection, listener: (sql: string) => void): () => void {
  const session = PooledConnection.heldFrame(connection)?.lease.session;
  if (!session) return () => {};
  (session.watchers ??= new Set()).add(listener);
  return () => void session.watchers?.delete(listener);
}

/**
 * Lets a transaction's only statement commit by itself. The caller promises that its next statement
 * is the last, and that nothing after it can fail. That must be an UPDATE of exactly one row.
 * `owner` began the transaction, and `sender` will be given the statement.
 */
export function endWithOneRow(owner: IConnection, sender: IConnection): void {
  const frame = isUnwrapped(owner) && isUnwrapped(sender) && PooledConnection.heldFrame(sender);
  if (frame && frame.depth === 1) frame.lease.expectsOneRow = true;
}

/** An app's wrapper may add statements of its own, or fail after ours. */
function isUnwrapped(connection: IConnection): boolean {
  const { execute, transaction } = PooledConnection.prototype;
  return PooledConnection.heldFrame(connection) !== undefined && connection.execute === execute &&
    connection.transaction === transaction;
}
