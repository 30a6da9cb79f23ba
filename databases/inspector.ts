import type { DialectName } from "../query_builders/dialect.ts";
import { engineOfUrl } from "./engines/engine_of.ts";
import type { Inspect, Refusal } from "./engines/inspection.ts";
import { inspect as mysql } from "./engines/mysql/inspect.ts";
import { inspect as postgresql } from "./engines/postgresql/inspect.ts";
import { inspect as sqlite } from "./engines/sqlite/inspect.ts";

// Not a member of `Engine`, so that an app never loads this code.
const INSPECT: Record<DialectName, Inspect> = { mysql, postgresql, sqlite };

/** Asks a database whether it accepts statements, without running them. */
export interface Inspector extends AsyncDisposable {
  /** The engine's name in messages. */
  readonly title: string;
  /** Takes one statement at a time, in the dialect's own placeholders. */
  inspect(sql: string, values?: readonly unknown[]): Promise<Refusal | undefined>;
}

/** Opens a session of its own, through the engine's default driver. */
export async function openInspector(url: string): Promise<Inspector> {
  const engine = engineOfUrl(url);
  const target = engine.locate(url, engine.drivers[0]);
  const session = await target.driver({ statementCacheSize: 0, timeout: 30_000 }).open();
  return {
    title: engine.title,
    inspect: (sql, values = []) => INSPECT[engine.dialect.name](session, sql, values),
    [Symbol.asyncDispose]: async () => await session.close(),
  };
}
