import type { LedgerLayout } from "../engine.ts";

export const ledger: LedgerLayout = {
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
