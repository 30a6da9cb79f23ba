import type { IConnection } from "../../databases/connection.ts";
import { detached } from "../../databases/detached.ts";
import type { Interceptor } from "../../databases/session_control.ts";
import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import type { Query } from "../engines/engine.ts";
import { engineOf } from "../engines/engine_of.ts";
import type { MigrationProgress } from "../migration_options.ts";
import { kindOf } from "../statement_kind.ts";

const INTERVAL = 500;

/** Reports each statement, and what the server says of one that takes long. */
export async function reportingProgress(
  connection: IConnection,
  report: (progress: Omit<MigrationProgress, "name">) => void,
): Promise<Interceptor> {
  const { server } = engineOf(connection.dialect);
  const [session] = server ? await connection.query(server.sessionId) : [];
  // The migration's own session is busy. A pool of one has no other, so the wait is limited.
  const query: Query = (sql, values) =>
    detached(() => connection.query(sql, values, { timeout: INTERVAL, primary: true }));

  return async (statement, values, send) => {
    if (kindOf(connection.dialect, statement) === "control") return await send(statement, values);
    const [sql, start] = [hidePasswords(statement), performance.now()];
    let isRunning = true;
    report({ sql, milliseconds: 0 });
    const timer = setInterval(async () => {
      const stage = await server?.findStage(query, session.id).catch(() => undefined);
      if (isRunning) report({ sql, milliseconds: performance.now() - start, stage });
    }, INTERVAL);
    try {
      return await send(statement, values);
    } finally {
      isRunning = false;
      clearInterval(timer);
    }
  };
}
