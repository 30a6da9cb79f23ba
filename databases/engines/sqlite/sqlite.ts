import { DatabaseSync } from "node:sqlite";
import { sqliteFunctions } from "../../../query_builders/sqlite/functions.ts";
import type { DriverOptions, IDriver } from "../../driver.ts";
import { resultCode, SqliteSession } from "./sqlite_session.ts";

/** The most memory that a connection spends on pages it has read. */
const CACHE_KIB = 32_000;

/** The adapter for Deno's embedded SQLite. */
export function sqliteDriver(
  path: string | null,
  readOnly: boolean,
  options: DriverOptions,
): IDriver {
  const address = path ?? ":memory:";
  return {
    address,
    codeOf: (error) => resultCode(error)?.toString(),
    async open() {
      const database = new DatabaseSync(address, { readOnly });
      for (const [name, compute] of Object.entries(sqliteFunctions)) {
        // Passing a large integer as a number would throw.
        database.function(name, { deterministic: true, useBigIntArguments: true }, compute);
      }
      const session = new SqliteSession(database, options);
      try {
        // SQLite's own wait for a lock would block the event loop, so the session waits instead.
        await session.run("PRAGMA busy_timeout = 0", []);
        // The default keeps 2 MB, so most searches of a larger file would ask the system for pages.
        await session.run(`PRAGMA cache_size = -${CACHE_KIB}`, []);
        const [{ page_count }] = (await session.run("PRAGMA page_count", [])).rows;
        // With a write-ahead log, readers and the writer never wait for each other. The mode is
        // stored in the file, so one that exists keeps whatever its owner chose.
        if (page_count === 0 && !readOnly) await session.run("PRAGMA journal_mode = WAL", []);
      } catch (error) {
        session.close();
        throw error;
      }
      return session;
    },
  };
}
