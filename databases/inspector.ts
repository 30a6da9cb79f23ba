import type { DialectName } from "../query_builders/dialect.ts";
import type { Describer, Relation, StatementShape } from "./engines/describing.ts";
import { engineOfUrl } from "./engines/engine_of.ts";
import type { Inspect, Refusal } from "./engines/inspection.ts";
import { describer as mysqlDescriber } from "./engines/mysql/describe.ts";
import { inspect as mysql } from "./engines/mysql/inspect.ts";
import { describer as postgresqlDescriber } from "./engines/postgresql/describe.ts";
import { inspect as postgresql } from "./engines/postgresql/inspect.ts";
import { describer as sqliteDescriber } from "./engines/sqlite/describe.ts";
import { inspect as sqlite } from "./engines/sqlite/inspect.ts";

// Not members of `Engine`, so that an app never loads this code.
const INSPECT: Record<DialectName, Inspect> = { mysql, postgresql, sqlite };
const DESCRIBERS: Record<DialectName, Describer> = {
  mysql: mysqlDescriber,
  postgresql: postgresqlDescriber,
  sqlite: sqliteDescriber,
};

/** Asks a database about statements, without running them. */
export interface Inspector extends AsyncDisposable {
  /** The engine's name in messages. */
  readonly title: string;
  /** Takes one statement at a time, in the dialect's own placeholders. */
  inspect(sql: string, values?: readonly unknown[]): Promise<Refusal | undefined>;
  /** What a statement gives and takes. It must be one that the engine can prepare. */
  describe(sql: string): Promise<StatementShape>;
  /** The table or view that a name, such as `["sales", "orders"]`, stands for. */
  relation(name: readonly string[]): Promise<Relation | undefined>;
}

/** Opens a session of its own, through the engine's default driver. */
export async function openInspector(url: string): Promise<Inspector> {
  const engine = engineOfUrl(url);
  const target = engine.locate(url, engine.drivers[0]);
  const session = await target.driver({ statementCacheSize: 0, timeout: 30_000 }).open();
  const describer = DESCRIBERS[engine.dialect.name];
  return {
    title: engine.title,
    inspect: (sql, values = []) => INSPECT[engine.dialect.name](session, sql, values),
    describe: (sql) => describer.statement(session, sql),
    relation: (name) => describer.relation(session, name),
    [Symbol.asyncDispose]: async () => await session.close(),
  };
}
