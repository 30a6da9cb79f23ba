import { connectWithin } from "./connecting/connect_within.ts";
import { LONGEST_WAIT, millisecondsOf, type Parameters } from "./connecting/parameters.ts";
import type { IConnection } from "./connection.ts";
import { cannotConnect } from "./database_exception.ts";
import type { DriverName, DriverOptions, IDriver } from "./driver.ts";
import type { Engine, Target } from "./engines/engine.ts";
import { engineOfUrl } from "./engines/engine_of.ts";
import { PooledConnection } from "./pooled_connection.ts";
import { Cluster } from "./pooling/cluster.ts";
import { Pool } from "./pooling/pool.ts";
import type { QueryHook } from "./pooling/pooled_session.ts";

/** Settings beside the URL. They win over the URL's parameters. */
export interface ConnectOptions {
  /** The driver; by default, the one named like the URL's scheme. */
  driver?: DriverName;
  /** The most connections to each server; 10 by default. SQLite always has one writer. */
  poolSize?: number;
  /** The longest wait for a connection or for SQLite's lock, in milliseconds; 30,000 by default. */
  acquireTimeout?: number;
  /** The most prepared statements kept on each connection; 100 by default. */
  statementCacheSize?: number;
  /** The URLs of read replicas. Transactions, sessions and writes always use the primary. */
  replicas?: readonly string[];
  /** Is called after each statement, BEGIN and COMMIT included. */
  onQuery?: QueryHook;
  /** MySQL 8 without TLS: trust whatever key the server sends for encrypting the password. */
  allowPublicKeyRetrieval?: boolean;
  /** MySQL 8 without TLS: the server's key for encrypting the password, as PEM text or a path. */
  serverPublicKey?: string;
}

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
export async function connect(
  url: string,
  options: ConnectOptions = {},
): Promise<IConnection> {
  const engine = engineOfUrl(url);
  checkOptions(engine, options);
  const cluster = createCluster(engine, url, options);
  await cluster.primary.release(await cluster.primary.acquire());
  return new PooledConnection(cluster);
}

/** An unknown option is refused, so that another library's `ssl` never means "no encryption". */
function checkOptions(engine: Engine, options: ConnectOptions): void {
  const known = [
    "driver",
    "poolSize",
    "acquireTimeout",
    "statementCacheSize",
    "replicas",
    "onQuery",
    ...engine.options ?? [],
  ];
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw cannotConnect(`the option "${unknown}" is none of ${known.join(", ")}`);
  const { replicas = [], onQuery } = options;
  if (!Array.isArray(replicas)) throw cannotConnect("replicas must be a list of URLs");
  if (onQuery && typeof onQuery !== "function") throw cannotConnect("onQuery must be a function");
}

function createCluster(engine: Engine, url: string, options: ConnectOptions): Cluster {
  const { driver = engine.drivers[0], replicas = [], onQuery } = options;
  if (!engine.drivers.includes(driver)) {
    const names = engine.drivers.join('" or "');
    throw cannotConnect(`the driver for this URL is "${names}", not "${driver}"`);
  }
  if (engine.embedded && replicas.length > 0) {
    throw cannotConnect(`${engine.title} has no replicas`);
  }
  const createPool = (target: Target, createDriver = target.driver, single = engine.embedded) => {
    const limits = readLimits(options, target.parameters);
    const size = single ? 1 : limits.size;
    const isPrimary = !engine.embedded && createDriver === target.driver;
    const { timeout } = limits;
    return new Pool(engine, createDriver(limits), { size, timeout, onQuery, isPrimary });
  };
  const given = Object.fromEntries(
    Object.entries(options)
      .filter(([name, value]) => engine.options?.includes(name) && value !== undefined)
      .map(([name, value]) => [name, String(value)]),
  );
  const primary = engine.locate(url, driver, given);
  const readers = replicas.map((url) => {
    if (engineOfUrl(url) !== engine) {
      throw cannotConnect("a replica must have the primary's engine");
    }
    const replica = engine.locate(url, driver, given);
    return createPool(replica, (options) => readOnly(engine, replica.driver(options), options));
  });
  if (primary.reader) readers.push(createPool(primary, primary.reader));
  const snapshots = primary.reader && createPool(primary, primary.reader, false);
  return new Cluster(createPool(primary), readers, primary.filePath, snapshots);
}

function readOnly(engine: Engine, driver: IDriver, { timeout }: DriverOptions): IDriver {
  async function open() {
    const session = await driver.open();
    const refusing = Promise.try(() => engine.refuseWrites?.(session));
    await connectWithin(timeout, refusing, () => session.close());
    return session;
  }
  return { ...driver, open };
}

function readLimits(options: ConnectOptions, parameters: Parameters) {
  const { pool_size = 10, statement_cache_size = 100, pool_timeout } = parameters;
  const { acquire_timeout = millisecondsOf(pool_timeout) ?? 30_000 } = parameters;
  const cacheSize = options.statementCacheSize ?? statement_cache_size;
  return {
    size: wholeNumber("poolSize", options.poolSize ?? pool_size, 1),
    timeout: wholeNumber("acquireTimeout", options.acquireTimeout ?? acquire_timeout, 1),
    statementCacheSize: wholeNumber("statementCacheSize", cacheSize, 0),
  };
}

function wholeNumber(name: string, given: number | string, least: number): number {
  const value = Number(given);
  if (/^\d+$/.test(String(given)) && value >= least && value <= LONGEST_WAIT) return value;
  throw cannotConnect(
    `${name} must be a whole number from ${least} to ${LONGEST_WAIT}, not "${given}"`,
  );
}
