import { dialects } from "../../../query_builders/dialects.ts";
import type { Blocker, Server } from "../engine.ts";

/**
 * A concurrent build leaves an invalid index, and blocks no query while it waits. The others may
 * commit part of their work.
 */
const LEAVES_WORK = /\bCONCURRENTLY\b|(?:^|;)\s*(?:COMMIT|END)\b/i;
const BLOCK_THAT_COMMITS = /^\s*DO\b[^]*\bCOMMIT\b/i;

/** Autovacuum has no user. It is cancelled once a statement has waited `deadlock_timeout` for it. */
const BLOCKERS =
  `SELECT a.pid AS id, coalesce(usename::text, 'autovacuum') AS user, nullif(query, '<insufficient privilege>') AS sql,
    extract(epoch FROM clock_timestamp() - xact_start)::int AS seconds, lower(relname) AS locked,
    CASE WHEN usesysid IS NULL THEN
      (SELECT setting::int + 200 FROM pg_settings WHERE name = 'deadlock_timeout')
    END AS "yieldsAfter"
  FROM pg_locks l JOIN pg_stat_activity a USING (pid) JOIN pg_class c ON c.oid = relation
  WHERE granted AND pid <> pg_backend_pid() AND datname = current_database()
    AND l.database = datid AND relnamespace <> 'pg_catalog'::regnamespace
  ORDER BY xact_start, backend_start`;

const STAGE = `SELECT phase || coalesce(' ' || 100 * done / nullif(total, 0) || '%', '') AS stage
  FROM (
    SELECT pid, phase, CASE tuples_total WHEN 0 THEN blocks_done ELSE tuples_done END AS done,
      CASE tuples_total WHEN 0 THEN blocks_total ELSE tuples_total END AS total
    FROM pg_stat_progress_create_index
    UNION ALL SELECT pid, phase, heap_blks_scanned, heap_blks_total FROM pg_stat_progress_cluster
    UNION ALL SELECT pid, phase, heap_blks_scanned, heap_blks_total FROM pg_stat_progress_vacuum
  ) AS progress WHERE pid = ?`;

export const server: Server = {
  limitWait: (milliseconds, inTransaction) =>
    `SET ${inTransaction ? "LOCAL " : ""}lock_timeout = ${milliseconds ?? "DEFAULT"}`,
  // A script is one transaction.
  split: (sql) => [{
    sql,
    repeatable: !LEAVES_WORK.test(dialects.postgresql.mask(sql)) &&
      !BLOCK_THAT_COMMITS.test(sql),
  }],
  async findBlockers(query) {
    // A transaction sees the sessions as they were when it first looked.
    await query("SELECT pg_stat_clear_snapshot()");
    return await query<Blocker>(BLOCKERS);
  },
  sessionId: "SELECT pg_backend_pid() AS id",
  isWaiting: "SELECT FROM pg_stat_activity WHERE pid = ? AND wait_event_type = 'Lock'",
  findStage: async (query, id) => (await query<{ stage: string }>(STAGE, [id]))[0]?.stage,
};
