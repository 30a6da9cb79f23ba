import type { IConnection } from "../../../databases/connection.ts";
import type { Lock } from "../engine.ts";

const KEY = "31367315048525428";

/** It unlocks first, since a lock that is taken twice must be released twice. */
const RENEW = `CASE WHEN NOT pg_try_advisory_xact_lock(${KEY}) THEN false
  WHEN pg_advisory_unlock(${KEY}) IS NOT NULL THEN pg_try_advisory_lock(${KEY}) END`;

/**
 * An advisory lock. Behind a pooler it is a transaction lock, since a session lock would never be
 * released.
 */
export async function chooseLock(connection: IConnection): Promise<Lock> {
  const ask = async (sql: string) =>
    (await connection.query<{ done: boolean }>(`SELECT ${sql} AS done`))[0].done;
  const call = (name: string) => ask(`${name}(${KEY})`);
  if (await isBehindPooler(connection)) {
    const reason = "through a pooler such as PgBouncer: connect to the server itself";
    return { heldBy: "transaction", reason, tryLock: () => call("pg_try_advisory_xact_lock") };
  }
  return {
    heldBy: "session",
    tryLock: async () =>
      await call("pg_try_advisory_lock") ? () => call("pg_advisory_unlock") : undefined,
    // No SQL can release the transaction's lock, so it also covers the rest of the transaction.
    tryRenew: () => ask(RENEW),
  };
}

/** The drivers send `client_encoding` as they connect. A session opened by a pooler was sent none. */
async function isBehindPooler(connection: IConnection): Promise<boolean> {
  const [{ source }] = await connection.transaction(async () => {
    await connection.execute("SET LOCAL client_encoding TO DEFAULT");
    return await connection.query("SELECT source FROM pg_settings WHERE name = 'client_encoding'");
  });
  return source !== "client";
}
