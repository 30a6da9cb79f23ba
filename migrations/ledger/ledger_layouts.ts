import type { DialectName } from "../../query_builders/dialect.ts";

/** The ledger's SQL on one engine. The table is a stored format: columns are only ever added. */
export interface LedgerLayout {
  /** Gives `name`: the schema in which an unqualified table is created. */
  readonly schema: string;
  /** Takes a schema and a table, and gives each column's `name` and `is_key`. */
  readonly columns: string;
  /** The original's three columns. */
  readonly original: string;
  /** The words after the column list. */
  readonly tableOptions: string;
}

/** Added to the original's table. Its rows, and any it still writes, read as applied. */
export const ADDED_COLUMNS: Readonly<Record<string, string>> = {
  state: "varchar(32) NOT NULL DEFAULT 'applied'",
  checksum: "varchar(255)",
  error: "text",
};

export const LEDGER_LAYOUTS: Readonly<Record<DialectName, LedgerLayout>> = {
  postgresql: {
    schema: "SELECT current_schema() AS name",
    columns: `SELECT attname::text AS name, EXISTS (
        SELECT FROM pg_index WHERE indrelid = attrelid AND indisprimary AND attnum = ANY (indkey)
      ) AS is_key
      FROM pg_attribute
      WHERE attrelid = to_regclass(quote_ident(?) || '.' || ?) AND attnum > 0 AND NOT attisdropped`,
    original: "id serial PRIMARY KEY, migration text NOT NULL UNIQUE, " +
      "dateran timestamp with time zone NOT NULL",
    tableOptions: "",
  },
  mysql: {
    schema: "SELECT DATABASE() AS name",
    columns: `SELECT column_name AS name, column_key = 'PRI' AS is_key
      FROM information_schema.columns WHERE table_schema = ? AND table_name = ?`,
    // Not the original's `timestamp`, which ends in 2038.
    original: "id int NOT NULL AUTO_INCREMENT PRIMARY KEY, " +
      "migration varchar(255) NOT NULL UNIQUE, dateran datetime(3) NOT NULL",
    tableOptions: "ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_bin",
  },
  sqlite: {
    schema: "SELECT 'main' AS name",
    columns: "SELECT name, pk AS is_key FROM pragma_table_info WHERE schema = ? AND arg = ?",
    original: "id integer PRIMARY KEY, migration text NOT NULL UNIQUE, dateran text NOT NULL",
    tableOptions: "",
  },
};
