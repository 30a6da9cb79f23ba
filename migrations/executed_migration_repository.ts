import type { IConnection } from "../databases/connection.ts";

/** The ledger: which migrations have run. */
export interface IExecutedMigrationRepository {
  /** Records a migration as run. */
  add(name: string): Promise<void>;
  /** Removes a migration's record. */
  delete(name: string): Promise<void>;
  /** The names of those that have run, newest first. */
  getAll(): Promise<string[]>;
}

const COLUMNS = {
  postgresql: "id serial primary key, migration text, dateran timestamp with time zone NOT NULL",
  mysql: "id int not null auto_increment primary key, migration varchar(255), " +
    "dateran timestamp NOT NULL",
  sqlite: "id integer primary key, migration text, dateran text NOT NULL",
};

/** Keeps the ledger in the `executedmigrations` table. */
export class SqlExecutedMigrationRepository implements IExecutedMigrationRepository {
  readonly #connection: IConnection;

  /** Takes the database that holds the table. */
  constructor(connection: IConnection) {
    this.#connection = connection;
  }

  /** Records a migration as run. */
  async add(name: string): Promise<void> {
    const sql = "INSERT INTO executedmigrations (migration, dateran) VALUES (?, ?)";
    await this.#connection.execute(sql, [name, new Date()]);
  }

  /** Removes a migration's record. */
  async delete(name: string): Promise<void> {
    await this.#connection.execute("DELETE FROM executedmigrations WHERE migration = ?", [name]);
  }

  /** The names of those that have run, newest first. Creates the table if it is missing. */
  async getAll(): Promise<string[]> {
    const columns = COLUMNS[this.#connection.dialect.name];
    await this.#connection.execute(`CREATE TABLE IF NOT EXISTS executedmigrations (${columns})`);
    const rows = await this.#connection.query<{ migration: string }>(
      "SELECT migration FROM executedmigrations ORDER BY id DESC",
    );
    return rows.map((row) => row.migration);
  }
}
