import type { LedgerLayout } from "../engine.ts";

export const ledger: LedgerLayout = {
  schema: "SELECT 'main' AS name",
  columns: "SELECT name, pk AS is_key FROM pragma_table_info WHERE schema = ? AND arg = ?",
  original: "id integer PRIMARY KEY, migration text NOT NULL UNIQUE, dateran text NOT NULL",
  async makeIdTheKey(connection, table) {
    await connection.execute(`CREATE TEMP TABLE old_ledger AS SELECT * FROM ${table};
      DROP TABLE ${table};
      CREATE TABLE ${table} (id integer PRIMARY KEY, migration text, dateran text NOT NULL);
      INSERT INTO ${table} SELECT id, migration, dateran FROM old_ledger;
      DROP TABLE old_ledger`);
  },
};
