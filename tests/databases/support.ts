import assert from "node:assert/strict";
import {
  connect,
  type ConnectOptions,
  type DriverName,
  type IConnection,
} from "../../databases/mod.ts";
import type { DialectName } from "../../query_builders/mod.ts";
import { scratchDatabase, serverUrl } from "../support/engines.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { granted, setting } from "../support/test_with.ts";

const ENGINE_OF: Record<DriverName, DialectName> = {
  sqlite: "sqlite",
  postgres: "postgresql",
  mysql: "mysql",
  "deno-postgres": "postgresql",
  deno_mysql: "mysql",
};

/** The optional peers are tested whenever an import map supplies them. */
export const IMPORT_MAP = setting("TEST_IMPORT_MAP");
export const DRIVERS = (Object.keys(ENGINE_OF) as DriverName[])
  .filter((driver) => IMPORT_MAP || !driver.startsWith("deno"));
/** The flags with which a subprocess finds the same drivers. */
export const PEER_FLAGS = IMPORT_MAP ? ["--no-lock", "--import-map", IMPORT_MAP] : [];

/** A transaction pooler in front of PostgreSQL, as `host:port`. It has no sessions to hold or kill. */
const POOLER = setting("TEST_POSTGRES_POOLER");

export interface Context {
  db: IConnection;
  /** A second pool on the same database, which sees only what is committed. */
  other: IConnection;
  url: string;
  engine: DialectName;
  driver: DriverName;
  /** Opens one more pool, which is closed after the step. */
  open(options?: ConnectOptions): Promise<IConnection>;
}

interface Needs {
  /** The engines or drivers that the step is for; by default, all. */
  on?: (DialectName | DriverName)[];
  session?: boolean;
}

type Step = (context: Context) => Promise<void>;

/**
 * Registers a test for each adapter, and gives the function that adds its steps. Each step has new
 * connections and an empty table `t (n)`, and may create `u` and `v`.
 */
export function contract(title: string, drivers: DriverName[] = DRIVERS) {
  const steps: [string, Needs, Step][] = [];
  for (const driver of drivers) {
    const engine = ENGINE_OF[driver];
    const reachable = engine === "sqlite" || serverUrl(engine) !== undefined;
    Deno.test({
      name: `${title} [${driver}]`,
      ignore: !reachable || !DRIVERS.includes(driver) || !granted("read", "write", "env", "run"),
      async fn(t) {
        await using database = await scratchDatabase(engine);
        const pooled = POOLER !== undefined && engine === "postgresql";
        const url = pooled ? throughPooler(database.url) : database.url;
        await using other = await connect(url);
        for (const [name, { on, session }, step] of steps) {
          if (on && !on.includes(engine) && !on.includes(driver)) continue;
          await t.step({
            name,
            ignore: pooled && session,
            async fn() {
              await other.execute(
                `DROP TABLE IF EXISTS v; DROP TABLE IF EXISTS u; DROP TABLE IF EXISTS t;
                 CREATE TABLE t (n integer PRIMARY KEY)`,
              );
              await using stack = new AsyncDisposableStack();
              const open = async (options?: ConnectOptions) =>
                stack.use(await connect(url, { driver, ...options }));
              await step({ db: await open(), other, url, engine, driver, open });
            },
          });
        }
      },
    });
  }
  return (name: string, step: Step, needs: Needs = {}) => void steps.push([name, needs, step]);
}

function throughPooler(direct: string): string {
  const url = new URL(direct);
  url.host = POOLER!;
  return url.href;
}

export const SERVERS: DialectName[] = ["postgresql", "mysql"];

export const insert = (db: IConnection, n: number) => db.execute("INSERT INTO t VALUES (?)", [n]);

export async function numbers(db: IConnection): Promise<number[]> {
  return (await db.query<{ n: number }>("SELECT n FROM t ORDER BY n")).map(({ n }) => n);
}

/** The first column of the first row. */
export async function scalar(db: IConnection, sql: string, values?: unknown[]): Promise<unknown> {
  return Object.values((await db.query(sql, values))[0])[0];
}

export function sessionId(db: IConnection): Promise<unknown> {
  return scalar(
    db,
    db.dialect.name === "mysql" ? "SELECT CONNECTION_ID()" : "SELECT pg_backend_pid()",
  );
}

/** Ends a session, and waits until the server has let it go. */
export async function kill(admin: IConnection, id: unknown): Promise<void> {
  const [end, find] = admin.dialect.name === "mysql"
    ? [`KILL ${id}`, "SELECT 1 FROM information_schema.processlist WHERE id = ?"]
    : [`SELECT pg_terminate_backend(${id})`, "SELECT 1 FROM pg_stat_activity WHERE pid = ?"];
  await admin.execute(end);
  await until(async () => (await admin.query(find, [id])).length === 0);
}

export async function until(condition: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 60_000; !await condition();) {
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

export const gate = () => Promise.withResolvers<void>();

export function stop(): never {
  throw new Error("Stop");
}

/** Runs code that has `connect` in a process of its own. */
export function runScript(flags: string[], code: string, cwd?: string) {
  // Importing the peers up front spares the script the permission to load them later.
  const peers = flags.includes("--import-map") ? 'import "@db/postgres"; import "deno_mysql";' : "";
  const source = `${peers}import { connect } from "${new URL(
    "databases/mod.ts",
    ROOT_URL,
  )}";\n${code}`;
  const script = `data:text/typescript,${encodeURIComponent(source)}`;
  return runDeno(["run", "--quiet", "--no-prompt", ...flags, script], { cwd });
}

/** Runs the whole contract suite again in another environment, and gives its report. */
export async function runContract(env: Record<string, string>, filter = "[") {
  const { code, stdout, stderr } = await runDeno(
    [
      "test",
      "-P=test",
      "--no-check",
      ...PEER_FLAGS,
      "--filter",
      filter,
      "tests/databases/contract",
    ],
    { env },
  );
  assert.equal(code, 0, stdout + stderr);
  return stdout;
}
