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
 * Promises that the next statement is the transaction's last, that it is an UPDATE which must match
 * exactly one row, and that nothing after it can fail. If it is also the first, it may commit itself.
 */
export function endWithOneRow(connection: IConnection): void {
  const frame = PooledConnection.heldFrame(connection);
  if (frame?.depth === 1) frame.lease.expectsOneRow = true;
}
