import type { IConnection } from "../../databases/connection.ts";
import type { LedgerLayout } from "../engines/engine.ts";
import { engineOf } from "../engines/engine_of.ts";
import { MigrationException } from "../migration_exception.ts";
import type {
  ExecutedMigration,
  IExecutedMigrationRepository,
} from "./executed_migration_repository.ts";
import { numberOldLedger } from "./number_old_ledger.ts";

/** Added to Opulence's table. Its rows, and any that it still writes, read as applied. */
const ADDED_COLUMNS = {
  state: "varchar(32) NOT NULL DEFAULT 'applied'",
  checksum: "varchar(255)",
  error: "text",
  progress: "text",
};

interface LedgerRow extends Partial<Pick<ExecutedMigration, "state" | "checksum" | "error">> {
  id: number;
  migration: string;
  dateran: Date | string;
  progress?: string | null;
}

/** Keeps the ledger in a table: Opulence's, with four more columns. Reading never writes. */
export class SqlExecutedMigrationRepository implements IExecutedMigrationRepository {
  /** The name of the table, as in Opulence. */
  static readonly DEFAULT_TABLE_NAME = "executedmigrations";

  readonly #name: string;
  readonly #connection: IConnection;
  #schema?: string;

  /**
   * Takes the table's name, usually `executedmigrations`, and the database that holds it. Opulence's
   * query builder and type mapper factory may follow, and are not used.
   */
  constructor(table: string, connection: IConnection, _builder?: unknown, _mappers?: unknown) {
    if (typeof table !== "string" || !/^[a-z_]\w*$/i.test(table)) {
      throw new MigrationException(
        `Cannot keep the ledger in "${table}": give a table name of letters, digits and "_"`,
      );
    }
    this.#name = table;
    this.#connection = connection;
  }

  /** Records a migration as applied, and creates the table if it is missing. */
  async add(name: string): Promise<void> {
    await this.prepare();
    await this.save({ name, state: "applied", checksum: null, error: null });
  }

  /** Removes a migration's record. */
  async delete(name: string): Promise<void> {
    if ((await this.#columns()).size === 0) return;
    for (const id of await this.#idsOf(name)) {
      await this.#connection.execute(`DELETE FROM ${await this.#table()} WHERE id = ?`, [id]);
    }
  }

  /** The names of the applied migrations, newest first. */
  async getAll(): Promise<string[]> {
    const records = await this.getRecords();
    return records.filter(({ state }) => state === "applied").map(({ name }) => name).reverse();
  }

  /** The names of the last few applied, newest first. */
  async getLast(number = 1): Promise<string[]> {
    if (!Number.isSafeInteger(number) || number < 0) {
      throw new MigrationException(`Cannot get the last "${number}": use a whole number`);
    }
    return (await this.getAll()).slice(0, number);
  }

  /** Every record, oldest first. */
  async getRecords(): Promise<ExecutedMigration[]> {
    if ((await this.#numberedColumns()).size === 0) {
      await this.#refuseShadowing();
      return [];
    }
    const rows = await this.#connection.query<LedgerRow>(
      `SELECT * FROM ${await this.#table()} ORDER BY id`,
    );
    // Opulence took no lock, so two of its processes may have recorded the same migration.
    return [...Map.groupBy(rows, (row) => row.migration).values()].map(([row]) => ({
      name: row.migration,
      state: row.state ?? "applied",
      ranAt: toDate(row.dateran),
      checksum: row.checksum ?? null,
      error: row.error ?? null,
      ...row.progress && { progress: row.progress },
    }));
  }

  /** Appends a record, or replaces the one of that name. The table must have been prepared. */
  async save(record: Omit<ExecutedMigration, "ranAt">): Promise<void> {
    const { name, state, checksum, error, progress = null } = record;
    const table = await this.#table();
    const [id] = await this.#idsOf(name);
    // Catches a second migrator that the lock missed, as on a cluster with several primaries.
    if (error === null && !progress && state === (id === undefined ? "reverting" : "applying")) {
      throw new MigrationException("another process has done so since this run began");
    }
    if (id === undefined) {
      await this.#connection.execute(
        `INSERT INTO ${table} (migration, dateran, state, checksum, error, progress)
        VALUES (?, ?, ?, ?, ?, ?)`,
        [name, new Date(), state, checksum, error, progress],
      );
    } else {
      // Assigning the date stops older MySQL servers from setting it to the time of the update.
      await this.#connection.execute(
        `UPDATE ${table} SET state = ?, checksum = ?, error = ?, progress = ?, dateran = dateran
        WHERE id = ?`,
        [state, checksum, error, progress, id],
      );
    }
  }

  /** Creates the table, or adds the columns that Opulence's lacks. */
  async prepare(): Promise<void> {
    const connection = this.#connection;
    const columns = await this.#numberedColumns();
    const table = await this.#table();
    const missing = Object.entries(ADDED_COLUMNS)
      .filter(([name]) => !columns.has(name)).map((column) => column.join(" "));
    if (columns.size === 0) {
      const { original, tableOptions = "" } = this.#layout;
      const definitions = [original, ...missing].join(", ");
      await connection.execute(`CREATE TABLE ${table} (${definitions}) ${tableOptions}`);
    } else if (missing.length > 0) {
      await this.#layout.advanceIds?.(connection, table);
      for (const column of missing) await connection.execute(`ALTER TABLE ${table} ADD ${column}`);
    }
  }

  /** Numbers a table from before Opulence 1.1.9 by each name's position. Says if it had to. */
  async fix(positionOf: (name: string) => number | undefined): Promise<boolean> {
    const columns = await this.#columns();
    if (columns.size === 0 || columns.get("id")) return false;
    await numberOldLedger(this.#connection, await this.#table(), columns.has("id"), positionOf);
    return true;
  }

  get #layout(): LedgerLayout {
    return engineOf(this.#connection.dialect).ledger;
  }

  /** The name with its schema, because a migration may change the session's search path. */
  async #table(): Promise<string> {
    const { dialect } = this.#connection;
    this.#schema ??= (await this.#connection.query<{ name: string }>(this.#layout.schema))[0].name;
    if (this.#schema) return `${dialect.quoteIdentifier(this.#schema)}.${this.#name}`;
    throw new MigrationException(
      "Cannot find the ledger: the connection names no database or schema",
    );
  }

  /** Each column, and whether it is in the primary key. A missing table has none. */
  async #columns(): Promise<Map<string, boolean>> {
    await this.#table();
    const rows = await this.#connection.query<{ name: string; is_key: unknown }>(
      this.#layout.columns,
      [this.#schema, this.#name],
    );
    const columns = new Map(rows.map((row) => [row.name.toLowerCase(), Boolean(row.is_key)]));
    if (columns.size === 0 || columns.has("migration") && columns.has("dateran")) return columns;
    throw new MigrationException(
      `Cannot use "${this.#name}" as the ledger: it lacks the column "migration" or "dateran"`,
    );
  }

  async #numberedColumns(): Promise<Map<string, boolean>> {
    const columns = await this.#columns();
    if (columns.size === 0 || columns.get("id")) return columns;
    throw new MigrationException(
      `Cannot tell the order of "${this.#name}": it has the layout from before Opulence 1.1.9. ` +
        "Run migrations:fix once",
    );
  }

  /** A new schema at the head of the search path must not make every migration run again. */
  async #refuseShadowing(): Promise<void> {
    const { shadowed } = this.#layout;
    if (!shadowed) return;
    const [found] = await this.#connection.query(shadowed, [this.#name, this.#schema]);
    if (!found) return;
    const [here, there] = [await this.#table(), `${found.schema}.${this.#name}`];
    throw new MigrationException(
      `Cannot tell which ledger to use: the current schema has none, but the search path has ${there}. ` +
        `Put that schema first in the path, or start another with CREATE TABLE ${here} (LIKE ${there} INCLUDING ALL)`,
    );
  }

  async #idsOf(name: string): Promise<number[]> {
    const rows = await this.#connection.query<LedgerRow>(
      `SELECT id, migration FROM ${await this.#table()} WHERE migration = ? ORDER BY id`,
      [name],
    );
    // Opulence's MySQL column ignores case.
    return rows.filter((row) => row.migration === name).map((row) => row.id);
  }
}

function toDate(value: Date | string): Date | null {
  // SQLite's own format has no zone, and means UTC.
  const date = new Date(typeof value === "string" ? value.replace(/ ([\d:.]+)$/, "T$1Z") : value);
  return isNaN(date.getTime()) ? null : date;
}
