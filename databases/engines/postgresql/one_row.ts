import { codeOf } from "./pg_client.ts";
import type { Exchange } from "./pg_wire.ts";

/** The guard's own errors: a division by zero, and a lock timeout. */
const UNDONE = /^(?:22012|55P03)$/;
/** The classes of error for SQL that the server cannot take, as when a table has rules. */
const REFUSED = /^(?:0A|42)/;
/** What the server says as it ends a session: on a shutdown, a kill, or a limit on idle time. */
const SESSION_ENDED = /^57P/;

/**
 * Wraps an UPDATE so that it fails unless it matches exactly one row. It also fails if the row stays
 * locked: a statement that kept waiting could commit long after its connection was lost.
 */
export function guardOneRow(update: string): string {
  return `WITH written AS (${update} RETURNING 1) ` +
    "SELECT 1 / CASE count(*) WHEN 1 THEN 1 ELSE 0 END AS exactly_one_row FROM written " +
    "WHERE (SELECT set_config('lock_timeout', '50ms', true)) IS NOT NULL";
}

/** Whether the server would not run the guarded form of a statement. */
export function wasRefused({ error, started }: Exchange): boolean {
  return !started && REFUSED.test(codeOf(error) ?? "");
}

/** Whether the guard undid the statement, or the server ended the session before it began. */
export function hadNoEffect({ error, started }: Exchange): boolean {
  const code = codeOf(error) ?? "";
  return started ? UNDONE.test(code) : SESSION_ENDED.test(code);
}
