import type { IConnection } from "../../../databases/connection.ts";
import type { Lock } from "../engine.ts";

/** A named lock. Names are shared by the whole server, so this one includes the database's. */
export async function chooseLock(connection: IConnection): Promise<Lock> {
  const [{ name }] = await connection.query(
    "SELECT LEFT(CONCAT('opulent_migrations.', COALESCE(DATABASE(), '')), 64) AS name",
  );
  return {
    heldBy: "session",
    async tryLock() {
      const [{ taken }] = await connection.query("SELECT GET_LOCK(?, 0) AS taken", [name]);
      return taken ? () => connection.query("SELECT RELEASE_LOCK(?)", [name]) : undefined;
    },
    async tryRenew() {
      const sql = "SELECT IF(IS_USED_LOCK(:name) = CONNECTION_ID(), 1, GET_LOCK(:name, 0)) AS held";
      return Boolean((await connection.query(sql, { name }))[0].held);
    },
  };
}
