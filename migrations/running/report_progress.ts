import type { IConnection } from "../../databases/connection.ts";
import type { Interceptor } from "../../databases/session_control.ts";
import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import { engineOf } from "../engines/engine_of.ts";
import type { MigrationProgress } from "../migration_options.ts";
import { kindOf } from "../statement_kind.ts";
import { lookOn } from "./look_on.ts";

const INTERVAL = 500;

/** Reports each statement, and what the server says of one that takes long. */
export async function reportingProgress(
  connection: IConnection,
  report: (progress: Omit<MigrationProgress, "name">) => void,
): Promise<Interceptor> {
  const { server } = engineOf(connection.dialect);
  const [session] = server ? await connection.query(server.sessionId) : [];

  return async (statement, values, send) => {
    if (kindOf(connection.dialect, statement) === "control") return await send(statement, values);
    const sql = hidePasswords(statement);
    report({ sql, milliseconds: 0 });
    await using _looking = lookOn(connection, INTERVAL, async (query, milliseconds) => {
      const stage = await server?.findStage(query, session.id).catch(() => undefined);
      report({ sql, milliseconds, stage });
    });
    return await send(statement, values);
  };
}
