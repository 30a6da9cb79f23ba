import type { IConnection } from "../../databases/connection.ts";
import {
  allowImplicitCommits,
  discardSession,
  interceptSession,
} from "../../databases/session_control.ts";
import { engineOf } from "../engines/engine_of.ts";
import type { SavedSession } from "../engines/engine.ts";

/**
 * Undoes what migrations do to their session. It cannot give each a new one, because the session
 * holds the lock, an atomic run's transaction, or a whole database in memory.
 */
export class SessionKeeper implements AsyncDisposable {
  readonly #connection: IConnection;
  readonly #saved: SavedSession;
  readonly #watching: Disposable;
  #changed = false;

  private constructor(connection: IConnection, saved: SavedSession) {
    this.#connection = connection;
    this.#saved = saved;
    this.#watching = interceptSession(connection, (sql, values, send) => {
      saved.notice?.(sql);
      return send(sql, values);
    });
  }

  /** Saves the state of the caller's session. */
  static async start(connection: IConnection): Promise<SessionKeeper> {
    // SQL cannot list all that a server's session holds, so the pool does not get this one back.
    discardSession(connection);
    allowImplicitCommits(connection);
    const saved = await engineOf(connection.dialect).saveSession(connection);
    return new SessionKeeper(connection, saved);
  }

  /** Call this before code that may change the session. */
  expectChanges(): void {
    this.#changed = true;
  }

  /** Restores the session. What a transaction prevents is left for the next call. */
  async restore(): Promise<void> {
    if (this.#changed) this.#changed = !await this.#saved.restore();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#watching[Symbol.dispose]();
    // An error here would hide the run's own result.
    const finish = () => this.restore().catch(() => {});
    if (this.#connection.inTransaction()) this.#connection.afterCommit(finish);
    else await finish();
  }
}
