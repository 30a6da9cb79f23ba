import type { IConnection } from "../../databases/connection.ts";
import { engineOf } from "../engines/engine_of.ts";

/**
 * Gives a ledger from before Opulence 1.1.9 its `id` key. Its dates can tie, so rows are numbered
 * by their classes' positions; a row whose class is gone follows the last one that ran before it.
 */
export async function numberOldLedger(
  connection: IConnection,
  table: string,
  hasIdColumn: boolean,
  positionOf: (name: string) => number | undefined,
): Promise<void> {
  const rows = await connection.query<{ migration: string }>(
    `SELECT migration FROM ${table} ORDER BY dateran, migration`,
  );
  let latest = -1;
  const names = rows.map(({ migration }) => {
    const position = positionOf(migration);
    latest = Math.max(latest, position ?? latest);
    return { migration, position: position ?? latest + 0.5 };
  }).sort((a, b) => a.position - b.position).map(({ migration }) => migration);

  const { ledger } = engineOf(connection.dialect);
  const number = async () => {
    if (!hasIdColumn) await connection.execute(`ALTER TABLE ${table} ADD COLUMN id integer`);
    for (const [index, name] of names.entries()) {
      // Assigning the date stops older MySQL servers from setting it to the time of the update.
      const sql = `UPDATE ${table} SET id = ?, dateran = dateran WHERE migration = ?`;
      await connection.execute(sql, [index + 1, name]);
    }
    await ledger.makeIdTheKey(connection, table);
    await ledger.advanceIds?.(connection, table);
  };
  // The key changes last, so where DDL cannot be undone an interrupted run can be repeated.
  await (connection.dialect.hasTransactionalDdl ? connection.transaction(number) : number());
}
