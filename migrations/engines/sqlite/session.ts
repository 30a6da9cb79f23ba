import type { IConnection } from "../../../databases/connection.ts";
import type { SavedSession } from "../engine.ts";

/** The pragmas that belong to a connection. Those stored in the file are not restored. */
const PRAGMAS = `query_only analysis_limit automatic_index busy_timeout cache_size cache_spill
  case_sensitive_like cell_size_check checkpoint_fullfsync count_changes defer_foreign_keys
  foreign_keys full_column_names fullfsync ignore_check_constraints journal_mode journal_size_limit
  legacy_alter_table locking_mode max_page_count mmap_size read_uncommitted recursive_triggers
  reverse_unordered_selects secure_delete short_column_names synchronous temp_store threads
  trusted_schema wal_autocheckpoint writable_schema`.split(/\s+/);

/** For each temporary object and attached database, the statement that removes it. */
const REMOVALS = `SELECT format('DROP %s IF EXISTS temp."%w"', type, name) AS sql
  FROM temp.sqlite_schema WHERE name NOT GLOB 'sqlite_*'
  UNION ALL SELECT format('DETACH "%w"', name) FROM pragma_database_list WHERE seq > 1`;

/** Only a statement with one of these words can change a connection. */
const CHANGES_SESSION = /\b(?:PRAGMA|ATTACH|TEMP|TEMPORARY)\b/i;

/** Saves the pragmas, and notes the temporary objects and attached databases that are to stay. */
export async function saveSession(connection: IConnection): Promise<SavedSession> {
  const removals = async () =>
    (await connection.query<{ sql: string }>(REMOVALS)).map(({ sql }) => sql);
  const saved = new Map<string, unknown>();
  for (const pragma of PRAGMAS) saved.set(pragma, await read(connection, pragma));
  const kept = new Set(await removals());
  // Stays undefined on a connection that does not report its statements.
  let changed: boolean | undefined;
  return {
    notice: (sql) => changed ||= CHANGES_SESSION.test(sql),
    async restore() {
      if (changed === false) return true;
      for (const [pragma, value] of saved) {
        const current = await read(connection, pragma);
        if (current === value) continue;
        if (isStoredInFile(value, current)) saved.set(pragma, current);
        else await connection.execute(`PRAGMA ${pragma} = ${value}`);
      }
      let complete = true;
      for (const sql of await removals()) {
        // A database that the open transaction has used cannot be detached yet.
        if (!kept.has(sql)) await connection.execute(sql).catch(() => complete = false);
      }
      if (complete) changed = undefined;
      return complete;
    },
  };
}

async function read(connection: IConnection, pragma: string): Promise<unknown> {
  // This pragma can only be written.
  const sql = pragma === "case_sensitive_like" ? "SELECT 'a' NOT LIKE 'A'" : `PRAGMA ${pragma}`;
  const [row = {}] = await connection.query(sql);
  return Object.values(row)[0];
}

/** The file stores whether it has a write-ahead log. Other journal modes are the connection's. */
function isStoredInFile(before: unknown, after: unknown): boolean {
  return after === "wal" || before === "wal" && after === "delete";
}
