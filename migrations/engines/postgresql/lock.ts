import type { IConnection } from "../../../databases/connection.ts";
import type { Lock } from "../engine.ts";

const KEY = "31367315048525428";

/** An advisory lock. Behind a pooler it is the transaction's: a session's would never be released. */
export async function chooseLock(connection: IConnection): Promise<Lock> {
  const call = async (name: string) =>
    (await connection.query<{ done: boolean }>(`SELECT ${name}(${KEY}) AS done`))[0].done;
  if (await isBehindPooler(connection)) {
    const reason = "through a pooler such as PgBouncer: connect to the server itself";
    return { heldBy: "transaction", reason, tryLock: () => call("pg_try_advisory_xact_lock") };
  }
  return {
    heldBy: "session",
    tryLock: async () =>
      await call("pg_try_advisory_lock") ? () => call("pg_advisory_unlock") : undefined,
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
