import { mysql2Driver } from "./adapters/mysql2.ts";
import { pgDriver } from "./adapters/pg.ts";
import { sqliteDriver } from "./adapters/sqlite.ts";
import { Connection, type IConnection } from "./connection.ts";
import { DatabaseException } from "./database_exception.ts";
import type { IDriver } from "./driver.ts";

/**
 * Opens the database that a `sqlite:`, `postgres://` or `mysql://` URL names.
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
export async function connect(url: string): Promise<IConnection> {
  const connection = new Connection(driverFor(url));
  // Fail here, not at the first query, when the database is out of reach.
  await connection.query("SELECT 1");
  return connection;
}

function driverFor(url: string): IDriver {
  if (url.startsWith("sqlite:")) return sqliteDriver(url.slice("sqlite:".length));
  if (/^postgres(ql)?:/.test(url)) return pgDriver(url);
  if (url.startsWith("mysql:")) return mysql2Driver(url);
  throw new DatabaseException(
    "Cannot connect: the URL must start with sqlite:, postgres: or mysql:",
  );
}
