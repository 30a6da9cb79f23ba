import { resolve } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { fileURLToPath } from "node:url";
import { cannotConnect } from "../../database_exception.ts";
import type { DriverOptions, IDriver } from "../../driver.ts";
import { resultCode, SqliteSession } from "./sqlite_session.ts";

/** Reads `sqlite:app.db`, `sqlite:///srv/app.db?mode=ro` or `sqlite::memory:`, whose path is null. */
export function parseSqliteUrl(url: string): { path: string | null; readOnly: boolean } {
  const [, name, query] = /^sqlite:(?:\/\/)?([^?]*)(?:\?([^]*))?$/i.exec(url)!;
  if (query && query !== "mode=ro") {
    throw cannotConnect(`the only parameter of a SQLite URL is "mode=ro", not "${query}"`);
  }
  // SQLite would take an empty name for a temporary database, and lose it on closing.
  if (!name) throw cannotConnect('name a file, as in "sqlite:app.db", or use "sqlite::memory:"');
  if (/^(?:\/|file:)?:memory:$/.test(name)) return { path: null, readOnly: false };
  // Absolute, so that a connection opened later finds the same file wherever the process has moved.
  const path = name.startsWith("file:/")
    ? fileURLToPath(name)
    : resolve(name.replace(/^file:/, ""));
  return { path, readOnly: Boolean(query) };
}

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
      const session = new SqliteSession(new DatabaseSync(address, { readOnly }), options);
      try {
        // SQLite's own wait for a lock would block the event loop, so the session waits instead.
        await session.run("PRAGMA busy_timeout = 0", []);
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
