import { setTimeout as delay } from "node:timers/promises";
import type { IConnection } from "../../databases/connection.ts";
import { detached } from "../../databases/detached.ts";
import type { Query } from "../engines/engine.ts";

/** A pool of one has no other session, so the wait for one is limited. */
const LIMITS = { timeout: 500, primary: true };

/** While a session is busy, calls `look` at intervals with another session and the time so far. */
export function lookOn(
  connection: IConnection,
  interval: number,
  look: (query: Query, milliseconds: number) => Promise<void>,
): AsyncDisposable {
  const query: Query = (sql, values) => detached(() => connection.query(sql, values, LIMITS));
  const start = performance.now();
  const end = new AbortController();
  const keepLooking = async () => {
    while (await delay(interval, true, { signal: end.signal }).catch(() => false)) {
      // The statement does not depend on its onlooker.
      await look(query, performance.now() - start).catch(() => {});
    }
  };
  const looking = keepLooking();
  return {
    async [Symbol.asyncDispose]() {
      end.abort();
      await looking;
    },
  };
}
