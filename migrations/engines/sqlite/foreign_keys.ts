import type { IConnection } from "../../../databases/connection.ts";
import { MigrationException } from "../../migration_exception.ts";

// SQLite changes most things about a table by copying it and dropping the old one. With foreign keys
// on, that DROP first deletes every row, and ON DELETE CASCADE empties other tables. So, as SQLite's
// manual advises, they are off while migrations run, and are checked before each commit.

/** Turns SQLite's foreign keys off for the work. Inside a transaction the pragma would do nothing. */
export async function withoutForeignKeys<T>(
  connection: IConnection,
  work: () => Promise<T>,
): Promise<T> {
  const [{ foreign_keys }] = await connection.query("PRAGMA foreign_keys");
  await connection.execute("PRAGMA foreign_keys = OFF");
  try {
    return await work();
  } finally {
    await connection.execute(`PRAGMA foreign_keys = ${foreign_keys ? "ON" : "OFF"}`);
  }
}

/** Fails work that leaves more rows without their parent than there were before it. */
export async function checkingForeignKeys(
  connection: IConnection,
  work: () => Promise<void>,
): Promise<void> {
  // The check itself fails on a malformed key. That must not block the migration that mends it.
  const before = await orphans(connection).catch(() => undefined);
  await work();
  if (!before) return;
  const after = await orphans(connection);
  if (total(after) <= total(before)) return;
  const broken = after.map(({ child, parent, n }) => `${n} in "${child}" with no "${parent}"`);
  throw new MigrationException(
    `it leaves rows that break a foreign key (${broken.join(", ")}). ` +
      "On SQLite, ON DELETE and ON UPDATE actions do not fire in a migration",
  );
}

function orphans(connection: IConnection): Promise<{ child: string; parent: string; n: number }[]> {
  return connection.query(
    `SELECT "table" AS child, parent, count(*) AS n FROM pragma_foreign_key_check GROUP BY 1, 2`,
  );
}

function total(groups: { n: number }[]): number {
  return groups.reduce((sum, { n }) => sum + n, 0);
}
