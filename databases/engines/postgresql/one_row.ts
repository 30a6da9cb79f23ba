import type { Exchange } from "./pg_wire.ts";

/** The guard's own errors: a division by zero, and a lock that did not come. */
const UNDONE = /^(?:22012|55P03)$/;
/** The classes of error for SQL that the server cannot take, as when a table has rules. */
const REFUSED = /^(?:0A|42)/;
/** What the server says as it ends a session: on a shutdown, a kill, or a limit on idle time. */
const SESSION_ENDED = /^57P/;

/**
 * An UPDATE that the server itself undoes, by failing, unless it matches exactly one row. It waits
 * only briefly for a locked row, or it could still commit long after its connection was lost.
 */
export function guardOneRow(update: string): string {
  return `WITH written AS (${update} RETURNING 1) ` +
    "SELECT 1 / CASE count(*) WHEN 1 THEN 1 ELSE 0 END AS exactly_one_row FROM written " +
    "WHERE (SELECT set_config('lock_timeout', '50ms', true)) IS NOT NULL";
}

/** Whether the server would not run the guarded form of a statement. */
export function wasRefused({ error, started }: Exchange): boolean {
  return !started && REFUSED.test(sqlStateOf(error));
}

/** Whether the guard undid the statement, or the server ended the session before it began. */
export function hadNoEffect({ error, started }: Exchange): boolean {
  const code = sqlStateOf(error);
  return started ? UNDONE.test(code) : SESSION_ENDED.test(code);
}

function sqlStateOf(error: unknown): string {
  return (error as { code?: string }).code ?? "";
}
