import type { IConnection } from "../../../databases/connection.ts";
import type { Engine, LedgerLayout, Lock, SessionLock } from "../engine.ts";
import { checkingForeignKeys, withoutForeignKeys } from "./foreign_keys.ts";
import { watchHazards } from "./hazards.ts";
import { schema } from "./schema/engine.ts";
import { saveSession } from "./session.ts";

const ledger: LedgerLayout = {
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

export const sqlite: Engine = {
  ledger,
  schema,
  chooseLock,
  saveSession,
  watchHazards,
  guardRun: withoutForeignKeys,
  guardStep: checkingForeignKeys,
};

/** A lock on a file beside the database or, with no permission for that, SQLite's write lock. */
async function chooseLock(connection: IConnection): Promise<Lock> {
  // No other process can reach a database in memory.
  if (!connection.filePath) return { heldBy: "session", tryLock: () => Promise.resolve(() => {}) };
  // SQLite resolves links in this path, so all paths to the file share one lock.
  const [{ file }] = await connection.query("PRAGMA database_list");
  const path = `${file}-migrations.lock`;
  const permitted = (["read", "write"] as const)
    .every((name) => Deno.permissions.querySync({ name, path }).state === "granted");
  if (permitted) return { heldBy: "session", tryLock: () => lockFile(path) };
  const reason = `without the lock file: add --allow-read=${path} --allow-write=${path}`;
  // BEGIN has already taken the write lock.
  return { heldBy: "transaction", reason, tryLock: () => Promise.resolve(true) };
}

// Lock a separate file, since closing a second handle on the database would drop SQLite's locks on
// it.
async function lockFile(path: string): ReturnType<SessionLock["tryLock"]> {
  using cleanUp = new DisposableStack();
  const file = cleanUp.use(await Deno.open(path, { create: true, write: true }));
  if (!await file.tryLock(true)) return undefined;
  // The last holder removes the file, so the one just locked may no longer be the one at the path.
  const current = await Deno.stat(path).catch(() => undefined);
  if (current?.ino !== (await file.stat()).ino) return undefined;
  cleanUp.move();
  return async () => {
    using _file = file;
    await Deno.remove(path);
  };
}
