import type { IConnection } from "./connection.ts";
import type { DriverOptions, IDriver } from "./driver.ts";
import { denoMysqlDriver } from "./engines/mysql/deno_mysql.ts";
import { mysql2Driver } from "./engines/mysql/mysql2.ts";
import { denoPostgresDriver } from "./engines/postgresql/deno_postgres.ts";
import { pgDriver } from "./engines/postgresql/pg.ts";
import { parseSqliteUrl, sqliteDriver } from "./engines/sqlite/sqlite.ts";
import { Cluster } from "./pooling/cluster.ts";
import { Pool } from "./pooling/pool.ts";
import { PooledConnection } from "./pooling/pooled_connection.ts";
import type { QueryHook } from "./pooling/session.ts";
import { cannotConnect, parseServerUrl, type ServerSettings } from "./server_url.ts";

/** `postgres` is `pg` and `mysql` is `mysql2`. The last two must be in the app's import map. */
export type DriverName = "postgres" | "mysql" | "sqlite" | "deno-postgres" | "deno_mysql";

/** Settings beside the URL. They win over the URL's parameters. */
export interface ConnectOptions {
  /** The driver; by default, the one named like the URL's scheme. */
  driver?: DriverName;
  /** The most connections to each server; 10 by default. SQLite always has one writer. */
  poolSize?: number;
  /** The longest wait for a connection or for SQLite's lock, in milliseconds; 30,000 by default. */
  acquireTimeout?: number;
  /** The most prepared statements kept on each connection; 100 by default. Use 0 for PgBouncer. */
  statementCacheSize?: number;
  /** The URLs of read replicas. Transactions, sessions and writes always use the primary. */
  replicas?: readonly string[];
  /** Is called after each statement, BEGIN and COMMIT included. */
  onQuery?: QueryHook;
}

type Adapter = (server: ServerSettings, options: DriverOptions) => IDriver;

/** Each engine's adapters by name, the default first. */
const ADAPTERS: Record<"postgresql" | "mysql", Map<DriverName, Adapter>> = {
  postgresql: new Map([["postgres", pgDriver], ["deno-postgres", denoPostgresDriver]]),
  mysql: new Map([["mysql", mysql2Driver], ["deno_mysql", denoMysqlDriver]]),
};

/**
 * Opens the database that a `sqlite:`, `postgres://` or `mysql://` URL names. It fails here, not at
 * the first query, when the database is out of reach.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect } from "@opulent/framework/databases";
 *
 * await using db = await connect("sqlite::memory:");
 * assert.deepEqual(await db.query("SELECT ? + 1 AS n", [1]), [{ n: 2 }]);
 * ```
 */
export async function connect(url: string, options: ConnectOptions = {}): Promise<IConnection> {
  checkOptions(options);
  const cluster = engineOf(url) === "sqlite"
    ? sqliteCluster(url, options)
    : serverCluster(url, options);
  await cluster.primary.release(await cluster.primary.acquire());
  return new PooledConnection(cluster);
}

/** An unknown option is refused, so that another library's `ssl` never means "no encryption". */
function checkOptions(options: ConnectOptions): void {
  const known = [
    "driver",
    "poolSize",
    "acquireTimeout",
    "statementCacheSize",
    "replicas",
    "onQuery",
  ];
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw cannotConnect(`the option "${unknown}" is none of ${known.join(", ")}`);
  const { replicas = [], onQuery } = options;
  if (!Array.isArray(replicas)) throw cannotConnect("replicas must be a list of URLs");
  if (onQuery && typeof onQuery !== "function") throw cannotConnect("onQuery must be a function");
}

function engineOf(url: string): "sqlite" | "postgresql" | "mysql" {
  if (typeof url === "object") throw cannotConnect("the URL must be a string");
  if (/^sqlite:/i.test(url)) return "sqlite";
  if (/^postgres(?:ql)?:/i.test(url)) return "postgresql";
  if (/^(?:mysql|mariadb):/i.test(url)) return "mysql";
  throw cannotConnect("the URL must start with sqlite:, postgres:// or mysql://");
}

function sqliteCluster(url: string, options: ConnectOptions): Cluster {
  const { driver = "sqlite", replicas = [], onQuery } = options;
  if (driver !== "sqlite") throw wrongDriver(driver, ["sqlite"]);
  if (replicas.length > 0) throw cannotConnect("SQLite has no replicas");
  const { path, readOnly } = parseSqliteUrl(url);
  const limits = readLimits(options, {});
  const pool = (readOnly: boolean) =>
    new Pool(sqliteDriver(path, readOnly, limits), { ...limits, size: 1, onQuery });
  return new Cluster(pool(readOnly), path ? [pool(true)] : [], path);
}

function serverCluster(url: string, options: ConnectOptions): Cluster {
  const engine = engineOf(url) as keyof typeof ADAPTERS;
  const names = [...ADAPTERS[engine].keys()];
  const { driver = names[0], replicas = [], onQuery } = options;
  const adapter = ADAPTERS[engine].get(driver);
  if (!adapter) throw wrongDriver(driver, names);
  const pool = (url: string) => {
    if (engineOf(url) !== engine) throw cannotConnect("a replica must have the primary's engine");
    const server = parseServerUrl(engine, url);
    const limits = readLimits(options, server.parameters);
    const seconds = Number(server.parameters.connect_timeout);
    const settings = { ...limits, timeout: seconds > 0 ? seconds * 1000 : limits.timeout };
    return new Pool(preferringTls(adapter, server, settings), { ...limits, onQuery });
  };
  return new Cluster(pool(url), replicas.map(pool));
}

/** With `sslmode=prefer`, a server that cannot do TLS is spoken to without. */
function preferringTls(adapter: Adapter, server: ServerSettings, options: DriverOptions): IDriver {
  const driver = adapter(server, options);
  if (server.tls?.mode !== "prefer") return driver;
  const plain = adapter({ ...server, tls: undefined }, options);
  return { ...driver, open: () => driver.open().catch(plain.open) };
}

function readLimits(options: ConnectOptions, parameters: ServerSettings["parameters"]) {
  const { pool_size = 10, acquire_timeout = 30_000, pgbouncer } = parameters;
  const { statement_cache_size = pgbouncer === "true" ? 0 : 100 } = parameters;
  const cacheSize = options.statementCacheSize ?? statement_cache_size;
  return {
    size: wholeNumber("poolSize", options.poolSize ?? pool_size, 1),
    timeout: wholeNumber("acquireTimeout", options.acquireTimeout ?? acquire_timeout, 1),
    statementCacheSize: wholeNumber("statementCacheSize", cacheSize, 0),
  };
}

/** The upper bound is a timer's: a longer one would fire at once. */
function wholeNumber(name: string, given: number | string, least: number): number {
  const value = Number(given);
  if (/^\d+$/.test(String(given)) && value >= least && value < 2 ** 31) return value;
  throw cannotConnect(
    `${name} must be a whole number from ${least} to ${2 ** 31 - 1}, not "${given}"`,
  );
}

function wrongDriver(driver: string, names: string[]): Error {
  return cannotConnect(`the driver for this URL is "${names.join('" or "')}", not "${driver}"`);
}
