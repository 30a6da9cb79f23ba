import type { IConnection } from "./connection.ts";
import { PooledConnection } from "./pooled_connection.ts";
import type { Interceptor, PooledSession } from "./pooling/pooled_session.ts";

export type { Interceptor };

// These act on the session that the caller holds in `withSession` or a transaction, until it is
// released. They do nothing without one, or on an IConnection that `connect` did not make.

function heldSession(connection: IConnection): PooledSession | undefined {
  return PooledConnection.heldFrame(connection)?.lease.session;
}

/** Has a server's session closed when it is released, and an embedded one left as it is. */
export function discardSession(connection: IConnection): void {
  const session = heldSession(connection);
  if (session) session.cleanUp = "close";
}

/** Lets a transaction run statements that commit it, as a migration on MySQL must. */
export function allowImplicitCommits(connection: IConnection): void {
  const session = heldSession(connection);
  if (session) session.allowsImplicitCommits = true;
}

/** Whether the server has a transaction open, which may have been begun by hand. */
export function isSessionInTransaction(connection: IConnection): boolean {
  return heldSession(connection)?.inTransaction ?? false;
}

/** Passes each statement through an interceptor. A later one stands in front of an earlier one. */
export function interceptSession(connection: IConnection, interceptor: Interceptor): Disposable {
  const session = heldSession(connection);
  if (!session) return { [Symbol.dispose]() {} };
  const inner = session.interceptor;
  const outer = session.interceptor = inner ? chain(interceptor, inner) : interceptor;
  return {
    [Symbol.dispose]() {
      if (session.interceptor === outer) session.interceptor = inner;
    },
  };
}

function chain(outer: Interceptor, inner: Interceptor): Interceptor {
  return (sql, values, send) =>
    outer(
      sql,
      values,
      (sql, values = [], signal) =>
        inner(sql, values, (sql, values, own) => send(sql, values, own ?? signal)),
    );
}
