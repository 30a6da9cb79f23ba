import assert from "node:assert/strict";
import {
  connect,
  ConnectionException,
  type IConnection,
  PoolTimeoutException,
  type QueryEvent,
} from "../../databases/mod.ts";
import { startProxy } from "../support/postgres_proxy.ts";
import { contract, gate, insert, kill, numbers, scalar, stop, until } from "./support.ts";

const test = contract("round trips", ["postgres"]);

const echo = (db: IConnection, n: number) => scalar(db, "SELECT ?::integer", [n]);
/** A view hides the call, so that the statement is still pipelined. */
const PID = "CREATE OR REPLACE VIEW pid AS SELECT pg_backend_pid()";

/** Starts reads while the pool is in use, which is when they share a connection. */
async function together<T>(db: IConnection, start: () => T): Promise<T> {
  const company = scalar(db, "SELECT pg_backend_pid()");
  const started = start();
  await company;
  return started;
}

/** Takes a connection out of the pool, and gives the function that returns it. */
async function holdSession(db: IConnection): Promise<() => Promise<void>> {
  const [held, done] = [gate(), gate()];
  const holding = db.withSession(() => (held.resolve(), done.promise));
  await held.promise;
  return () => (done.resolve(), holding);
}

async function waitingSession(other: IConnection): Promise<unknown> {
  const sql = `SELECT pid FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event IN ('PgSleep', 'relation')`;
  await until(async () => (await other.query(sql)).length);
  return await scalar(other, sql);
}

test("reads that start together share a connection, and only their own errors", async ({ open }) => {
  const events: QueryEvent[] = [];
  const db = await open({ onQuery: (event) => events.push(event) });
  await db.execute(PID);
  const pid = () => scalar(db, "SELECT * FROM pid");
  const divide = (by: number) => scalar(db, "SELECT 6 / ?", [by]).catch(({ code }) => code);
  const typo = () => scalar(db, "SELECT * FROM nowhere").catch(({ code }) => code);
  const unbindable = () => scalar(db, "SELECT ?", [[Symbol()]]).catch(() => "refused");
  const [first, ...others] = await Promise.all(
    await together(
      db,
      () => [pid(), divide(0), divide(2), typo(), typo(), divide(3), unbindable()],
    ),
  );
  assert.equal(typeof first, "number");
  assert.deepEqual(others, ["22012", 3, "42P01", "42P01", 2, "refused"]);
  assert.equal(events.filter(({ sql }) => sql.includes("6 /")).length, 3);
  await until(async () =>
    new Set(await Promise.all(await together(db, () => [pid(), pid(), pid()]))).size === 1
  );
});

test("a read behind a lock or a sleep is answered elsewhere", async ({ db, other }) => {
  await db.execute("CREATE OR REPLACE VIEW slow AS SELECT pg_sleep(600)::text");
  await other.transaction(async () => {
    await other.execute("LOCK TABLE t");
    const reads = await together(db, () => [echo(db, 1), numbers(db), echo(db, 2), echo(db, 3)]);
    assert.deepEqual(await Promise.all([reads[0], reads[2], reads[3], echo(db, 4)]), [1, 2, 3, 4]);
  });
  const [slow, behind, failing] = await together(db, () => [
    db.query("SELECT * FROM slow").catch(({ code }) => code),
    echo(db, 5),
    db.query("SELECT 1 / 0").catch(({ code }) => code),
  ]);
  assert.deepEqual([await behind, await failing], [5, "22012"]);
  await other.query("SELECT pg_cancel_backend(?)", [await waitingSession(other)]);
  assert.equal(await slow, "57014");
});

test("a read behind a lock waits no longer than acquireTimeout", async ({ open, other }) => {
  const db = await open({ poolSize: 2, acquireTimeout: 1500 });
  const release = await holdSession(db);
  const [blocked] = await other.transaction(async () => {
    await other.execute("LOCK TABLE t");
    const blocked = numbers(db);
    await assert.rejects(echo(db, 1), PoolTimeoutException);
    return [blocked];
  });
  assert.deepEqual(await blocked, []);
  await release();
});

test("a pool of one runs statements in the order started", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  const [, before, , after] = await Promise.all([
    numbers(db),
    numbers(db),
    insert(db, 1),
    numbers(db),
  ]);
  assert.deepEqual([before, after], [[], [1]]);
});

test("a stale read is not sent again behind a blocked one", async ({ open, other }) => {
  const db = await open({ poolSize: 2 });
  await db.execute("CREATE TABLE u (a integer); INSERT INTO u VALUES (1)");
  const read = () => db.query("SELECT * FROM u");
  await Promise.all([read(), read()]);
  await other.execute("ALTER TABLE u RENAME a TO b");
  await other.transaction(async () => {
    await other.execute("LOCK TABLE t");
    const [stale] = await together(db, () => [read(), numbers(db)]);
    assert.deepEqual(await stale, [{ b: 1 }]);
  });
});

test("a transaction survives a first statement that cannot be sent", async ({ db }) => {
  const failing = db.transaction(async () => {
    await assert.rejects(db.query("SELECT ?", [new Map()]), /Map/);
    await insert(db, 1).then(stop);
  });
  await assert.rejects(failing, /Stop/);
  assert.deepEqual(await numbers(db), []);
});

test("a write hidden in a view runs once, even behind a slow read", async ({ db }) => {
  await db.execute(
    `CREATE TABLE u (n integer); CREATE VIEW nap AS SELECT pg_sleep(0.4)::text;
     CREATE FUNCTION count_up() RETURNS integer LANGUAGE sql AS 'INSERT INTO u VALUES (1) RETURNING n';
     CREATE VIEW counting AS SELECT count_up()`,
  );
  await Promise.all(await together(db, () => [db.query("TABLE nap"), db.query("TABLE counting")]));
  assert.equal(await scalar(db, "SELECT count(*) FROM u"), 1);
});

test("a killed connection fails only the read that was running", async ({ open, other }) => {
  // With one connection left, the reads behind cannot be answered before the kill.
  const db = await open({ poolSize: 2 });
  const release = await holdSession(db);
  await db.execute("CREATE OR REPLACE VIEW slow AS SELECT pg_sleep(600)::text");
  const reads = [
    echo(db, 1),
    db.query("SELECT * FROM slow").catch((error) => error instanceof ConnectionException),
    echo(db, 2),
  ];
  await kill(other, await waitingSession(other));
  assert.deepEqual(await Promise.all(reads), [1, true, 2]);
  await release();
});

test("close lets the reads that were started finish, and refuses later ones", async ({ db }) => {
  const reads = [1, 2, 3].map((n) => echo(db, n));
  const closing = db.close();
  await assert.rejects(echo(db, 4), /is closed/);
  assert.deepEqual(await Promise.all(reads), [1, 2, 3]);
  await closing;
});

test("pipelined reads survive a schema change, and never join a transaction", async (context) => {
  const { open, other } = context;
  const db = await open({ poolSize: 2 });
  await insert(db, 1);
  const [written, finish] = [gate(), gate()];
  const failing = db.transaction(async () => {
    await db.execute("CREATE TABLE u (n integer)");
    written.resolve();
    await finish.promise.then(stop);
  });
  await written.promise;
  const readAll = () => Promise.all([db, db, db].map((db) => db.query("SELECT * FROM t")));
  assert.deepEqual(await readAll(), Array(3).fill([{ n: 1 }]));
  await other.execute("ALTER TABLE t RENAME n TO m");
  assert.deepEqual(await readAll(), Array(3).fill([{ m: 1 }]));
  await assert.rejects(db.query("SELECT * FROM u"), /does not exist/);
  finish.resolve();
  await assert.rejects(failing, /Stop/);
});

test("a stale statement does not end its transaction, first or later", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await db.execute("CREATE TABLE u (a integer); INSERT INTO u VALUES (1)");
  const read = async () => Object.keys((await db.query("SELECT * FROM u"))[0]).join();
  await db.transaction(read);
  const prepared = "SELECT count(*) FROM pg_prepared_statements WHERE statement = ?";
  assert.equal(await scalar(db, prepared, ["SELECT * FROM u"]), 1);
  await other.execute("ALTER TABLE u ADD b integer");
  assert.equal(await db.transaction(() => read().finally(() => insert(db, 1))), "a,b");
  await read();
  await other.execute("ALTER TABLE u ADD c integer");
  assert.equal(await db.transaction(() => insert(db, 2).then(read)), "a,b,c");
  await read();
  const failing = db.transaction(async () => {
    await insert(db, 3);
    await db.execute("DO 'BEGIN ALTER TABLE u DROP a; END'");
    assert.equal(await read(), "b,c");
    stop();
  });
  await assert.rejects(failing, /Stop/);
  assert.deepEqual([await read(), await numbers(db)], ["a,b,c", [1, 2]]);
});

test("a value is stored whole after another client widened its column", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  const noon = new Date("2020-01-01T12:00Z");
  const cases = [
    ["date", "timestamptz", noon, noon],
    ["timestamp", "timestamptz", "2020-01-01 14:00+02", noon],
    ["time", "timetz", "14:00:00+02", "14:00:00+02"],
    ["integer", "text", "007", "007"],
    ["numeric", "text", "1e3", "1e3"],
    ["real", "double precision", 0.1, 0.1],
    ["double precision", "numeric", "0.12345678901234567891", "0.12345678901234567891"],
  ];
  for (const [index, [from, to, value, stored]] of cases.entries()) {
    await other.execute(`DROP TABLE IF EXISTS u; CREATE TABLE u (a ${from})`);
    const write = () => db.execute(`INSERT INTO u VALUES (?) -- ${index}`, [value]);
    await write();
    await other.execute(`TRUNCATE u; ALTER TABLE u ALTER a TYPE ${to}`);
    await write();
    await db.transaction(() => write().then(write));
    assert.deepEqual(await db.query("SELECT a FROM u"), Array(3).fill({ a: stored }), `${from}`);
  }
});

test("a literal time and a new table of the same name are not frozen", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  const now = () => scalar(db, "SELECT 'now'::timestamptz::text");
  assert.notEqual(await now(), await now());
  await db.execute("CREATE TEMPORARY TABLE first (n integer); INSERT INTO t VALUES (1)");
  assert.deepEqual(await numbers(db), [1]);
  await db.execute("CREATE TEMPORARY TABLE t (n integer)");
  assert.deepEqual(await numbers(db), []);
});

test("BEGIN travels with the first statement, and again if the connection was dead", async (context) => {
  await using proxy = startProxy(context.url);
  const verbs: string[] = [];
  await using db = await connect(proxy.url, {
    onQuery: ({ sql, error }) => verbs.push(sql.split(" ")[0] + (error ? "!" : "")),
  });
  proxy.writes = 0;
  await db.transaction(async () => assert.equal((await insert(db, 1)).affectedRows, 1));
  assert.equal(proxy.writes, 2);
  proxy.cutsNext = true;
  await db.transaction(() => insert(db, 2));
  await db.transaction(() => {});
  await assert.rejects(db.transaction(stop), /Stop/);
  assert.equal(
    verbs.join(" "),
    "BEGIN INSERT COMMIT BEGIN! BEGIN INSERT COMMIT BEGIN COMMIT BEGIN ROLLBACK",
  );
  assert.deepEqual(await numbers(db), [1, 2]);
});

test("a function that a transaction calls first is not called again", async ({ url, other }) => {
  await other.execute("CREATE TABLE u (id serial)");
  await using proxy = startProxy(url);
  await using db = await connect(proxy.url);
  proxy.cutsAnswer = "nextval";
  const taking = db.transaction(() => db.query("SELECT nextval('u_id_seq')"));
  await assert.rejects(taking, ConnectionException);
  assert.equal(await scalar(other, "SELECT last_value FROM u_id_seq"), 1);
});
