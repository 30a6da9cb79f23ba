import { isSessionInTransaction } from "../../../databases/session_control.ts";
import { kindOf, writes } from "../../statement_kind.ts";
import { type Engine, queryBy } from "../engine.ts";

/** Each table's file, its scans so far, and the strongest lock that this session holds on it. */
const TABLES = `SELECT c.oid AS id, relname::text AS name, relfilenode AS file,
    pg_stat_get_xact_numscans(c.oid) AS scans, (
      SELECT min(CASE mode WHEN 'AccessExclusiveLock' THEN 'reads and writes' ELSE 'writes' END)
      FROM pg_locks WHERE relation = c.oid AND pid = pg_backend_pid()
        AND mode IN ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock', 'AccessExclusiveLock')
    ) AS blocks
  FROM pg_class c WHERE relkind IN ('r', 'm') AND relpersistence <> 't'
    AND relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema')`;

const REFUSES_TRANSACTION = /\bCONCURRENTLY\b|(?:^|;)\s*(?:VACUUM|BEGIN|COMMIT|CALL|DO)\b/i;

interface Table {
  id: number;
  name: string;
  file: number;
  scans: number;
  blocks: "writes" | "reads and writes" | null;
}

/** A statement is a hazard if it gives a table a new file, or scans one that is locked. */
export const watchHazards: Engine["watchHazards"] = async (connection, report) => {
  const { dialect } = connection;
  const watched = new Set((await connection.query<Table>(TABLES)).map(({ id }) => id));
  return async (sql, values, send) => {
    if (!writes(kindOf(dialect, sql))) return await send(sql, values);
    const read = () => queryBy(send)<Table>(TABLES);
    // Locks show only until the transaction ends.
    const wraps = !isSessionInTransaction(connection) &&
      !REFUSES_TRANSACTION.test(dialect.mask(sql));
    if (wraps) await send("BEGIN");
    try {
      const before = new Map((await read()).map((table) => [table.id, table]));
      const result = await send(sql, values);
      for (const { id, name: table, file, scans, blocks } of await read()) {
        if (!watched.has(id)) continue;
        const rewrites = file !== before.get(id)!.file;
        if (rewrites || blocks && scans > before.get(id)!.scans) {
          report({ sql, table, rewrites, blocks: blocks ?? "reads and writes" });
        }
      }
      return result;
    } finally {
      // After a failure, this rolls back.
      if (wraps) await send("COMMIT");
    }
  };
};
