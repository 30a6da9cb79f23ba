import { posix, win32 } from "node:path";
import { unescape } from "node:querystring";
import { DatabaseSync } from "node:sqlite";
import {
  type ParameterRules,
  type Parameters,
  POOL_RULES,
  readParameters,
} from "../../connecting/parameters.ts";
import { cannotConnect } from "../../database_exception.ts";
import type { DriverOptions, IDriver } from "../../driver.ts";
import { resultCode, SqliteSession } from "./sqlite_session.ts";

const RULES: ParameterRules = { mode: ["ro", "rwc", "memory"], ...POOL_RULES };

/** Reads `sqlite:app.db`, `file:./app.db?mode=ro` or `sqlite::memory:`, whose path is null. */
export function parseSqliteUrl(
  url: string,
  windows: boolean = Deno.build.os === "windows",
): { path: string | null; parameters: Parameters } {
  const [, name, query = ""] = /^(?:sqlite:(?:\/\/)?)?([^?]*)(?:\?([^]*))?$/i.exec(url)!;
  const parameters = readSqliteParameters(query);
  if (/^(?:\/|file:)?:memory:$/i.test(name) || parameters.mode === "memory") {
    return { path: null, parameters };
  }
  const path = pathOf(name, /^file:/i.test(url));
  // SQLite would take an empty name for a temporary database, and lose it on closing.
  if (!path) throw cannotConnect('name a file, as in "sqlite:app.db", or use "sqlite::memory:"');
  const onDrive = /^\/[a-z]:[/\\]/i.test(path);
  if (onDrive && !windows) throw cannotConnect(`"${path.slice(1)}" is a Windows path`);
  // Absolute, so that a connection opened later finds the same file wherever the process has moved.
  return { path: (windows ? win32 : posix).resolve(onDrive ? path.slice(1) : path), parameters };
}

function readSqliteParameters(query: string): Parameters {
  try {
    return readParameters(query, RULES);
  } catch (error) {
    (error as Error).message += '. For a read-only file, write "mode=ro"';
    throw error;
  }
}

/** A `file:` URL has percent escapes. A name after `sqlite:` is taken as it is written. */
function pathOf(name: string, escaped: boolean): string {
  const path = name.replace(/^file:(?:\/\/(?:localhost)?(?=\/))?/i, "");
  if (/^file:\/\/(?!\/|localhost\/)/i.test(name)) {
    throw cannotConnect(
      'a file: URL cannot name a host. Write "file:app.db" or "file:///srv/app.db"',
    );
  }
  if (!escaped && !name.startsWith("file:/")) return path;
  return unescape(path);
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
