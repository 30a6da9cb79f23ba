import { connect, type IConnection } from "../../databases/mod.ts";
import type { DialectName } from "../../query_builders/mod.ts";
import { tempDir } from "./temp_dir.ts";
import { granted, setting } from "./test_with.ts";

export const ENGINES: DialectName[] = ["sqlite", "postgresql", "mysql"];

/** A server's URL. In CI a missing one is a failure, never a reason to ignore tests. */
export function serverUrl(server: "postgresql" | "mysql" | "redis"): string | undefined {
  const name = `TEST_${server === "postgresql" ? "POSTGRES" : server.toUpperCase()}_URL`;
  const url = setting(name);
  if (!url && setting("TEST_REQUIRE_SERVERS")) throw new Error(`${name} must be set`);
  return granted("net") ? url : undefined;
}

/** An empty database that is dropped when it is disposed of. */
export async function scratchDatabase(engine: DialectName) {
  if (engine === "sqlite") {
    const folder = tempDir();
    return {
      url: `sqlite:${folder.path}/test.db`,
      [Symbol.asyncDispose]: () => Promise.resolve(folder[Symbol.dispose]()),
    };
  }
  const name = `opulent_${crypto.randomUUID().replaceAll("-", "")}`;
  const admin = await connect(serverUrl(engine)!);
  await admin.execute(`CREATE DATABASE ${name}`);
  const url = new URL(serverUrl(engine)!);
  url.pathname = name;
  return {
    url: url.href,
    async [Symbol.asyncDispose]() {
      await using _admin = admin;
      await admin.execute(`DROP DATABASE ${name}${engine === "postgresql" ? " WITH (FORCE)" : ""}`);
    },
  };
}

export interface EngineContext {
  db: IConnection;
  url: string;
  engine: DialectName;
  t: Deno.TestContext;
}

/** Registers a test once for each engine, each time on a database of its own. */
export function testEngines(
  name: string,
  fn: (context: EngineContext) => Promise<void>,
  engines: DialectName[] = ENGINES,
): void {
  for (const engine of engines) {
    const reachable = engine === "sqlite" || serverUrl(engine) !== undefined;
    Deno.test({
      name: `${name} [${engine}]`,
      ignore: !reachable || !granted("read", "write", "env", "run"),
      async fn(t) {
        await using database = await scratchDatabase(engine);
        await using db = await connect(database.url);
        await fn({ db, url: database.url, engine, t });
      },
    });
  }
}

/** The definition of a generated integer key. */
export const ID_COLUMN: Record<DialectName, string> = {
  sqlite: "id integer PRIMARY KEY",
  postgresql: "id serial PRIMARY KEY",
  mysql: "id integer AUTO_INCREMENT PRIMARY KEY",
};
