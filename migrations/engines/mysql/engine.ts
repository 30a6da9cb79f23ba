import type { IConnection } from "../../../databases/connection.ts";
import type { Engine, LedgerLayout, Lock } from "../engine.ts";
import { watchHazards } from "./hazards.ts";
import { schema } from "./schema/engine.ts";
import { server } from "./server.ts";
import { saveSession } from "./session.ts";

const ledger: LedgerLayout = {
  schema: "SELECT DATABASE() AS name",
  columns: `SELECT column_name AS name, column_key = 'PRI' AS is_key
    FROM information_schema.columns WHERE table_schema = ? AND table_name = ?`,
  // Not Opulence's `timestamp`, which ends in 2038.
  original: "id int NOT NULL AUTO_INCREMENT PRIMARY KEY, " +
    "migration varchar(255) NOT NULL UNIQUE, dateran datetime(3) NOT NULL",
  tableOptions: "ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_bin",
  async makeIdTheKey(connection, table) {
    await connection.execute(
      `ALTER TABLE ${table} DROP PRIMARY KEY, MODIFY id int NOT NULL AUTO_INCREMENT FIRST,
        ADD PRIMARY KEY (id)`,
    );
  },
};

export const mysql: Engine = {
  ledger,
  schema,
  chooseLock,
  saveSession,
  watchHazards,
  server,
};

/** A named lock. Names are shared by the whole server, so this one includes the database's. */
async function chooseLock(connection: IConnection): Promise<Lock> {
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
