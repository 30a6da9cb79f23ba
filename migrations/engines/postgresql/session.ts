import type { IConnection } from "../../../databases/connection.ts";
import type { SavedSession } from "../engine.ts";

/** What SET has changed. The role comes last, since it may lack the right to set the others. */
const SETTINGS = `SELECT name, current_setting(name) AS value FROM (
    SELECT name, 1 AS turn FROM pg_settings
    WHERE source = 'session' AND name !~ '^transaction_(isolation|read_only|deferrable)$'
    UNION ALL VALUES ('session_authorization', 2), ('role', 3)
  ) AS settings ORDER BY turn`;

/** For each thing that the session holds, the statement that releases it. */
const RELEASES = `SELECT format('CLOSE %I', name) AS sql FROM pg_cursors WHERE name <> ''
  UNION ALL SELECT format('DEALLOCATE %I', name) FROM pg_prepared_statements WHERE from_sql
  UNION ALL SELECT format('DROP TABLE IF EXISTS pg_temp.%I CASCADE', relname) FROM pg_class
    WHERE pg_my_temp_schema() <> 0 AND relnamespace = pg_my_temp_schema() AND relkind = 'r'
  UNION ALL SELECT 'DISCARD TEMP' WHERE EXISTS (
    SELECT FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = pg_my_temp_schema()
  )
  UNION ALL SELECT format(
    'SELECT pg_advisory_unlock%s(%s)',
    CASE mode WHEN 'ShareLock' THEN '_shared' END,
    CASE objsubid WHEN 1 THEN ((classid::bigint << 32) | objid::bigint)::text
      ELSE classid::int || ', ' || objid::int END
  ) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()`;

/** Saves the settings and the role, and notes the temporary objects and locks that are to stay. */
export async function saveSession(connection: IConnection): Promise<SavedSession> {
  const releases = async () =>
    (await connection.query<{ sql: string }>(RELEASES)).map(({ sql }) => sql);
  // The server then cancels the statement of a process that is killed. Not every server can.
  if (!connection.inTransaction()) {
    await connection.execute("SET client_connection_check_interval = 500").catch(() => {});
  }
  const settings = await connection.query<{ name: string; value: string }>(SETTINGS);
  const setAll = `SELECT ${settings.map(() => "set_config(?, ?, false)").join(", ")}`;
  const kept = new Set(await releases());
  return {
    async restore() {
      // Not DISCARD ALL, which releases the migration lock and cannot run in a transaction.
      await connection.execute("RESET ALL; RESET SESSION AUTHORIZATION; RESET ROLE; UNLISTEN *");
      for (const sql of await releases()) if (!kept.has(sql)) await connection.execute(sql);
      await connection.execute(setAll, settings.flatMap(({ name, value }) => [name, value]));
      return true;
    },
  };
}
