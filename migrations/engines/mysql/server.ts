import type { Blocker, Server } from "../engine.ts";
import { splitScript } from "./split_script.ts";

const SESSION = "p.id AS id, p.user AS user, p.time AS seconds, p.info AS `sql`";
const OTHERS = "p.id <> CONNECTION_ID()";

/** MariaDB lists no locks by default, so its oldest transaction in this database stands in. */
const HOLDERS = `SELECT ${SESSION}, LOWER(object_name) AS locked
  FROM performance_schema.metadata_locks JOIN performance_schema.threads ON thread_id = owner_thread_id
    JOIN information_schema.processlist p ON p.id = processlist_id
  WHERE object_schema = DATABASE() AND lock_status = 'GRANTED' AND ${OTHERS} ORDER BY p.time DESC`;
const TRANSACTIONS = `SELECT ${SESSION}
  FROM information_schema.innodb_trx JOIN information_schema.processlist p ON p.id = trx_mysql_thread_id
  WHERE p.db = DATABASE() AND ${OTHERS} ORDER BY trx_started`;

/** MySQL counts the work only where its instruments for stages are on. */
const STAGE = `SELECT state AS state, COALESCE(/*M! progress, */ /*!80000 (
    SELECT 100 * work_completed / NULLIF(work_estimated, 0)
    FROM performance_schema.events_stages_current JOIN performance_schema.threads USING (thread_id)
    WHERE processlist_id = p.id
  ), */ 0) AS percent FROM information_schema.processlist p WHERE id = ?`;
const STATE = "SELECT state AS state FROM information_schema.processlist WHERE id = ?";

export const server: Server = {
  // The server counts whole seconds.
  limitWait: (milliseconds) =>
    `SET lock_wait_timeout = ${milliseconds ? Math.ceil(milliseconds / 1000) : "DEFAULT"}`,
  split: splitScript,
  async findBlockers(query) {
    const holders = await query<Blocker>(HOLDERS).catch(() => []);
    return holders.length > 0 ? holders : await query<Blocker>(TRANSACTIONS);
  },
  sessionId: "SELECT CONNECTION_ID() AS id",
  isWaiting: `${STATE} AND state LIKE '%metadata lock'`,
  interrupt: { sql: "KILL QUERY", code: "1317" },
  async findStage(query, id) {
    // Few users may read the performance schema.
    const [{ state, percent }] = await query(STAGE, [id]).catch(() => query(STATE, [id]));
    return Number(percent) > 0 ? `${state} ${Math.floor(Number(percent))}%` : String(state ?? "");
  },
};
