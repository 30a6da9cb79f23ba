import { engineNamed } from "../databases/engines/engine_of.ts";
import { connect, DatabaseException, type IConnection } from "../databases/mod.ts";
import type { ApexConfig } from "./apex_config.ts";

/** A URL, and the driver for it when that is not the usual one. */
export interface DatabaseSettings {
  readonly url: string;
  readonly driver?: "deno-postgres" | "deno_mysql";
}

/** Opulence's `DB_DRIVER` is a class name, with the engine in it. */
const OPULENCE_DRIVER = /^\\?opulence\\databases\\adapters\\pdo\\(\w+)\\driver$/;

/**
 * Opens the database named by `DATABASE_URL`, or else by `DB_DRIVER`, `DB_HOST`, `DB_PORT`,
 * `DB_NAME`, `DB_USER` and `DB_PASSWORD`, or else by the config's `connection`.
 */
export async function openDatabase(config: ApexConfig): Promise<IConnection> {
  return await connectTo(databaseSettings(config));
}

export function connectTo({ url, driver }: DatabaseSettings): Promise<IConnection> {
  return connect(url, { driver });
}

export function databaseSettings(config: ApexConfig): DatabaseSettings {
  const settings = settingsFromEnvironment();
  if (settings) return settings;
  if (config.connection) return withDriver(config.connection);
  throw new DatabaseException(
    "Cannot connect: no database is set. Set DATABASE_URL (such as sqlite:app.db or " +
      "postgres://user@host/name); or DB_DRIVER, DB_HOST, DB_NAME, DB_USER and DB_PASSWORD; " +
      'or "connection" in apex.config.ts',
  );
}

/** The database that the environment names, if it names one. */
export function settingsFromEnvironment(): DatabaseSettings | undefined {
  const url = setting("DATABASE_URL") ?? urlFromParts();
  return url === undefined ? undefined : withDriver(url);
}

function withDriver(url: string): DatabaseSettings {
  // A URL says all that is needed, so `--allow-env=DATABASE_URL` is enough.
  const { state } = Deno.permissions.querySync({ name: "env", variable: "DB_DRIVER" });
  const driver = state === "granted" ? setting("DB_DRIVER")?.toLowerCase() : undefined;
  return driver === "deno-postgres" || driver === "deno_mysql" ? { url, driver } : { url };
}

function urlFromParts(): string | undefined {
  const [driver, host, name] = ["DB_DRIVER", "DB_HOST", "DB_NAME"].map(setting);
  const engine = engineNamed((driver ?? "postgres").toLowerCase().replace(OPULENCE_DRIVER, "$1"));
  if (!engine) {
    throw new DatabaseException(
      `Cannot connect: DB_DRIVER is "${driver}". ` +
        "Use postgres, mysql, sqlite, deno-postgres or deno_mysql",
    );
  }
  // An optional driver alone only says how to reach the config's database.
  if (!host && !name && (!driver || /^deno/i.test(driver))) return undefined;
  const needed = engine.embedded ? !name && "DB_NAME, the file's path" : !host && "DB_HOST";
  if (needed) {
    throw new DatabaseException(
      `Cannot connect: with ${driver ? "DB_DRIVER" : "DB_NAME"}, set ${needed}`,
    );
  }
  const [scheme] = engine.schemes;
  if (engine.embedded) return `${scheme}:${name}`;

  // A name that came out empty must not fall back to the server's default database.
  if (!name && Deno.env.has("DB_NAME")) {
    throw new DatabaseException("Cannot connect: DB_NAME is empty");
  }

  const user = encodeURIComponent(setting("DB_USER") ?? "");
  const password = encodeURIComponent(Deno.env.get("DB_PASSWORD") ?? "");
  const login = password ? `${user}:${password}@` : user && `${user}@`;
  return `${scheme}://${login}${address(host!)}/${encodeURIComponent(name ?? "")}`;
}

function address(host: string): string {
  const port = setting("DB_PORT");
  if (port !== undefined && !(/^\d+$/.test(port) && +port >= 1 && +port <= 65535)) {
    throw new DatabaseException(
      `Cannot connect: DB_PORT is "${port}". Use a number from 1 to 65535`,
    );
  }
  const suffix = port ? `:${port}` : "";
  if (host.startsWith("/")) return encodeURIComponent(host) + suffix;
  if (/^[\w.-]+$/.test(host)) return host + suffix;
  if (/^\[?[\da-f]*:[\da-f]*:[\da-f:.]*\]?$/i.test(host)) {
    return `[${host.replace(/[[\]]/g, "")}]${suffix}`;
  }
  throw new DatabaseException(
    "Cannot connect: DB_HOST must be a host name, an address or a socket's path. " +
      "Put a port in DB_PORT, or a whole URL in DATABASE_URL",
  );
}

function setting(name: string): string | undefined {
  try {
    return Deno.env.get(name)?.trim() || undefined;
  } catch (cause) {
    throw new DatabaseException(`Cannot read ${name}: add --allow-env=DATABASE_URL,DB_*`, {
      cause,
    });
  }
}
