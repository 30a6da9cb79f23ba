import { setTimeout as delay } from "node:timers/promises";
import type { IConnection } from "../../databases/connection.ts";
import { LockTimeoutException } from "../../databases/mod.ts";
import { messageOf } from "../../internal/message_of.ts";
import { MigrationException } from "../migration_exception.ts";

// Every release must take the same locks, or two of them could migrate at once during a deploy.
const POSTGRESQL_KEY = "31367315048525428";
const MYSQL_NAME =
  "SELECT LEFT(CONCAT('opulent_migrations.', COALESCE(DATABASE(), '')), 64) AS name";
const SQLITE_SUFFIX = "-migrations.lock";

const POLL_MILLISECONDS = 100;

/** Tries once for a lock, and gives what releases it. */
type Attempt = () => Promise<(() => unknown) | undefined>;

/**
 * Does the work while no other process migrates the database. The lock belongs to the session, which
 * the caller has pinned, to an open file or to a transaction, so it ends with the process.
 */
export async function withMigrationLock<T>(
  connection: IConnection,
  onWait: () => void,
  work: () => Promise<T>,
): Promise<T> {
  let attempt: Attempt = () => lockSession(connection);
  if (connection.dialect.name === "sqlite") {
    // A database in memory has no other process to fear.
    if (!connection.filePath) return await work();
    const path = await sqliteLockPath(connection);
    if (!mayUse(path)) return await withTransactionLock(connection, onWait, work);
    attempt = () => lockFile(path);
  } else if (connection.dialect.name === "postgresql" && await isBehindPooler(connection)) {
    return await withTransactionLock(connection, onWait, work);
  }
  let release = await attempt();
  if (!release) onWait();
  // Polled, because a statement that blocks on the lock holds a snapshot, and CREATE INDEX
  // CONCURRENTLY in the lock's holder would wait for that snapshot for ever.
  while (!release) release = await delay(POLL_MILLISECONDS).then(attempt);
  try {
    return await work();
  } finally {
    await release();
  }
}

/** Refuses work that cannot be in a transaction, when a transaction is standing in for the lock. */
export async function requireRealLock(connection: IConnection, name: string): Promise<void> {
  if (!connection.inTransaction()) return;
  const path = connection.dialect.name === "sqlite" && await sqliteLockPath(connection);
  const reason = path
    ? `without the lock file: add --allow-read=${path} --allow-write=${path}`
    : "through a pooler such as PgBouncer: connect to the server itself";
  throw new MigrationException(`Cannot run "${name}" outside a transaction ${reason}`);
}

/**
 * A pooler may give each statement another session, and a session's lock would then stay behind for
 * good. The drivers name an encoding as they connect; a session that a pooler opened was told none.
 */
async function isBehindPooler(connection: IConnection): Promise<boolean> {
  const [{ source }] = await connection.transaction(async () => {
    await connection.execute("SET LOCAL client_encoding TO DEFAULT");
    return await connection.query("SELECT source FROM pg_settings WHERE name = 'client_encoding'");
  });
  return source !== "client";
}

async function lockSession(connection: IConnection): ReturnType<Attempt> {
  let take = `pg_try_advisory_lock(${POSTGRESQL_KEY})`;
  let give = `pg_advisory_unlock(${POSTGRESQL_KEY})`;
  const values: string[] = [];
  if (connection.dialect.name === "mysql") {
    [take, give] = ["GET_LOCK(?, 0)", "RELEASE_LOCK(?)"];
    values.push((await connection.query<{ name: string }>(MYSQL_NAME))[0].name);
  }
  const [{ taken }] = await connection.query(`SELECT ${take} AS taken`, values);
  // Releasing fails when the session is lost, and the lock with it. The work's result matters more.
  return taken ? () => connection.query(`SELECT ${give}`, values).catch(() => {}) : undefined;
}

/** SQLite gives the path with its links resolved, so every way to the file leads to one lock. */
async function sqliteLockPath(connection: IConnection): Promise<string> {
  const [{ file }] = await connection.query<{ file: string }>("PRAGMA database_list");
  return file + SQLITE_SUFFIX;
}

function mayUse(path: string): boolean {
  return (["read", "write"] as const)
    .every((name) => Deno.permissions.querySync({ name, path }).state === "granted");
}

// A file of its own: closing a second handle on the database would drop SQLite's locks on it.
async function lockFile(path: string): ReturnType<Attempt> {
  using cleanUp = new DisposableStack();
  const file = cleanUp.use(await Deno.open(path, { create: true, write: true }));
  if (!await file.tryLock(true)) return undefined;
  // The last holder removes the file, so the one just locked may no longer be the one at the path.
  const current = await Deno.stat(path).catch(() => undefined);
  if (current?.ino !== (await file.stat()).ino) return undefined;
  cleanUp.move();
  return async () => {
    using _file = file;
    // A file that is left behind does no harm: the lock is on the handle.
    await Deno.remove(path).catch(() => {});
  };
}

/**
 * Where there can be no session and no lock file, one transaction holds the lock. Each migration is a
 * savepoint in it, and it commits even after a failure, to keep those before.
 */
async function withTransactionLock<T>(
  connection: IConnection,
  onWait: () => void,
  work: () => Promise<T>,
): Promise<T> {
  // SQLite's BEGIN does the waiting, so only its length shows that there is any.
  const slow = setTimeout(onWait, 5 * POLL_MILLISECONDS);
  let result: Promise<T> | undefined;
  const attempt = async () => {
    if (connection.dialect.name === "postgresql") {
      const sql = `SELECT pg_try_advisory_xact_lock(${POSTGRESQL_KEY}) AS taken`;
      if (!(await connection.query(sql))[0].taken) return;
    }
    clearTimeout(slow);
    await (result = work()).catch(() => {});
  };
  while (true) {
    try {
      // At a stricter level, the ledger could be read as it was before the lock was free.
      await connection.transaction(attempt, { isolation: "read committed" });
    } catch (error) {
      if (result || !(error instanceof LockTimeoutException)) {
        clearTimeout(slow);
        await result;
        throw result ? notCommitted(error) : error;
      }
    }
    if (result) return await result;
    await delay(POLL_MILLISECONDS);
  }
}

function notCommitted(cause: unknown): MigrationException {
  const advice = "It was one transaction: run migrations:status to see what was kept";
  return new MigrationException(`Cannot commit the run: ${messageOf(cause)}\n${advice}`, { cause });
}
