import assert from "node:assert/strict";
import { inspect } from "node:util";
import {
  CheckViolationException,
  connect,
  ConnectionException,
  DatabaseException,
  ForeignKeyViolationException,
  LockTimeoutException,
  NotNullViolationException,
  PoolTimeoutException,
  UniqueViolationException,
  ValueRefusedException,
} from "../../../databases/mod.ts";
import { discardSession, interceptSession } from "../../../databases/session_control.ts";
import { contract, gate, insert, kill, numbers, SERVERS, sessionId, until } from "../support.ts";

const test = contract("failures");
const KILLS = { on: SERVERS, session: true };

test("errors have the same class on every engine, the SQL and the cause", async ({ db }) => {
  await db.execute(
    `CREATE TABLE u (a integer NOT NULL UNIQUE, n integer, CHECK (a > 0),
       FOREIGN KEY (n) REFERENCES t (n) ON DELETE RESTRICT);
     INSERT INTO t VALUES (1); INSERT INTO u VALUES (1, 1)`,
  );
  const cases = {
    "INSERT INTO t VALUES (1)": UniqueViolationException,
    "INSERT INTO u VALUES (1, 1)": UniqueViolationException,
    "INSERT INTO u VALUES (2, 9)": ForeignKeyViolationException,
    "DELETE FROM t": ForeignKeyViolationException,
    "INSERT INTO u VALUES (NULL, 1)": NotNullViolationException,
    "INSERT INTO u (n) VALUES (1)": NotNullViolationException,
    "INSERT INTO u VALUES (0, 1)": CheckViolationException,
    "SELEKT 1": DatabaseException,
  };
  for (const [sql, Exception] of Object.entries(cases)) {
    const error = await db.execute(sql).catch((error) => error);
    assert.deepEqual([error.constructor, error.name, error.sql], [Exception, Exception.name, sql]);
    assert.ok(error.cause instanceof Error && error.code && error.message.includes(sql), sql);
  }
});

test("a value that its type cannot hold is a ValueRefusedException", async ({ db }) => {
  await db.execute("CREATE TABLE u (code varchar(2), n integer, day date)");
  for (const [column, value] of Object.entries({ code: "abc", n: 2 ** 40, day: "2024-02-30" })) {
    const insert = db.execute(`INSERT INTO u (${column}) VALUES (?)`, [value]);
    await assert.rejects(insert, ValueRefusedException);
  }
}, { on: SERVERS });

test("a lock that is not given up is a LockTimeoutException", async ({ open, other, engine }) => {
  await insert(other, 1);
  const db = await open(engine === "sqlite" ? { acquireTimeout: 20 } : {});
  await other.transaction(async () => {
    await other.execute("UPDATE t SET n = 2");
    const sql = engine === "sqlite" ? "DELETE FROM t" : "SELECT * FROM t FOR UPDATE NOWAIT";
    await assert.rejects(db.execute(sql), LockTimeoutException);
  });
});

test("an exclusion constraint and the server's time limit have their classes", async ({ db }) => {
  await db.execute(
    "CREATE TABLE u (days int4range, CONSTRAINT apart EXCLUDE USING gist (days WITH &&))",
  );
  await assert.rejects(db.execute("INSERT INTO u VALUES ('[1,3)'), ('[2,4)')"), {
    name: "ConstraintViolationException",
    table: "u",
    constraint: "apart",
    columns: ["days"],
  });
  await assert.rejects(db.execute("SET LOCAL statement_timeout = 20; SELECT pg_sleep(600)"), {
    name: "QueryCancelledException",
    timedOut: true,
  });
}, { on: ["postgresql"] });

test("no error holds the bound values", async ({ db }) => {
  const error = await db.query("SELECT 1 / 0, ?", ["hunter2"]).catch((error) => error);
  assert.doesNotMatch(inspect(error, { depth: 9, showHidden: true }), /hunter2/);
}, { on: ["postgresql"] });

test("no error shows a password", async ({ db, url, driver }) => {
  const shown = (error: unknown) => inspect(error, { depth: 9, showHidden: true });
  const wrong = new URL(url);
  wrong.username = "opulent_nobody";
  wrong.password = "hunter2";
  const refused = await connect(wrong.href, { driver }).catch((error) => error);
  assert.ok(refused instanceof ConnectionException, refused);
  assert.doesNotMatch(shown(refused), /hunter2/);
  for (const clause of ["PASSWORD", "IDENTIFIED BY"]) {
    const error = await db.execute(`CREATE USER x y z ${clause} 'hunter2'`).catch((e) => e);
    assert.match(error.message, /CREATE USER/);
    assert.doesNotMatch(shown(error), /hunter2/);
  }
  for (
    const sql of ["-- Rotate\nSET PASSWORD x = 'hunter2'", "ALTER USER x PASSWORD 'hunter2' ?"]
  ) {
    const error = await db.execute(sql).catch((e) => e);
    assert.match(error.message, /PASSWORD \*\*\*/);
    assert.doesNotMatch(shown(error), /hunter2/);
  }
  const ordinary = "UPDATE nowhere\nSET password = 1";
  await assert.rejects(db.execute(ordinary), { sql: ordinary });
  assert.ok(!shown(db).includes(new URL(url).password || "hunter2"));
}, { on: SERVERS });

test("the pool keeps to its size, and a wait for it times out", async ({ url, driver, engine }) => {
  const patient = new URL(url);
  if (engine !== "sqlite") patient.searchParams.set("connect_timeout", "30");
  await using db = await connect(patient.href, { driver, poolSize: 1, acquireTimeout: 20 });
  const [held, finish] = [gate(), gate()];
  const holder = db.transaction(() => (held.resolve(), finish.promise));
  await held.promise;
  await assert.rejects(insert(db, 1), PoolTimeoutException);
  finish.resolve();
  await holder;
  await insert(db, 2);
  assert.deepEqual(await numbers(db), [2]);
});

test("many callers share a few connections, also when they fail", async ({ open }) => {
  const db = await open({ poolSize: 3 });
  const ids = await Promise.all(Array.from({ length: 30 }, async () => {
    await assert.rejects(db.query("SELECT * FROM nowhere"), /nowhere/);
    return await sessionId(db);
  }));
  assert.ok(new Set(ids).size <= 3);
}, KILLS);

test("close lets work finish, refuses more, and can be repeated", async ({ db, other }) => {
  const finish = gate();
  const work = [db.transaction(() => finish.promise.then(() => insert(db, 1))), insert(db, 2)];
  const closing = db.close();
  await assert.rejects(numbers(db), /is closed/);
  await assert.rejects(insert(db, 3), ConnectionException);
  finish.resolve();
  await Promise.all([...work, closing, db.close()]);
  assert.deepEqual(await numbers(other), [1, 2]);
});

test("a connection lost between statements fails its transaction", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  const failing = db.transaction(async () => {
    await insert(db, 1);
    await kill(other, await sessionId(db));
    for (const n of [2, 3, 4]) await assert.rejects(insert(db, n), ConnectionException);
  }, { retries: 3 });
  await assert.rejects(failing, ConnectionException);
  await insert(db, 5);
  assert.deepEqual(await numbers(db), [5]);
}, KILLS);

test(
  "a connection lost during a statement fails its transaction",
  async ({ open, other, engine }) => {
    const db = await open({ poolSize: 1 });
    const [sleep, sleeping] = engine === "mysql"
      ? ["SELECT SLEEP(60)", "information_schema.processlist WHERE state = 'User sleep' AND id = ?"]
      : ["SELECT pg_sleep(60)", "pg_stat_activity WHERE wait_event = 'PgSleep' AND pid = ?"];
    const failing = db.transaction(async () => {
      await insert(db, 1);
      const id = await sessionId(db);
      const interrupted = assert.rejects(db.query(sleep), ConnectionException);
      await until(async () => (await other.query(`SELECT 1 FROM ${sleeping}`, [id])).length);
      await kill(other, id);
      await interrupted;
      await assert.rejects(insert(db, 2), ConnectionException);
    });
    await assert.rejects(failing, ConnectionException);
    assert.deepEqual(await numbers(db), []);
  },
  KILLS,
);

test("a connection lost just before COMMIT is no success", async ({ db, other }) => {
  const failing = db.transaction(async () => {
    await insert(db, 1);
    await kill(other, await sessionId(db));
  });
  await assert.rejects(failing, ConnectionException);
  assert.deepEqual(await numbers(db), []);
}, KILLS);

test("a lost session is not replaced inside withSession", async ({ db, other }) => {
  await db.withSession(async () => {
    await kill(other, await sessionId(db));
    await assert.rejects(insert(db, 1), ConnectionException);
    await assert.rejects(db.transaction(() => insert(db, 2)), ConnectionException);
  });
  assert.deepEqual(await numbers(db), []);
}, KILLS);

test("the pool recovers when all its connections are killed", async ({ open, other }) => {
  const db = await open({ poolSize: 4 });
  const killAll = async () => {
    const ids = await Promise.all([db, db, db, db].map(sessionId));
    assert.equal(new Set(ids).size, 4);
    for (const id of ids) await kill(other, id);
  };
  await killAll();
  await db.transaction(() => insert(db, 1));
  await killAll();
  // A statement is never repeated, since it may have run. One failure warns of all the others.
  await numbers(db).catch((error) => assert.ok(error instanceof ConnectionException));
  await Promise.all([2, 3, 4, 5].map((n) => insert(db, n)));
  assert.deepEqual(await numbers(db), [1, 2, 3, 4, 5]);
}, KILLS);

test("closing costs nothing for connections that were never opened", async ({ open }) => {
  const db = await open({ poolSize: 2 ** 31 - 1 });
  await db.close();
  await assert.rejects(numbers(db), /is closed/);
}, { on: SERVERS });

test("a discarded session is not lent again, and its interceptor is dropped", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  const heard: string[] = [];
  const first = await db.withSession(async () => {
    const id = await sessionId(db);
    discardSession(db);
    interceptSession(db, (sql, values, send) => (heard.push(sql), send(`${sql} AS n`, values)));
    assert.deepEqual(await db.query("SELECT 1"), [{ n: 1 }]);
    return id;
  });
  assert.notEqual(await sessionId(db), first);
  assert.deepEqual(heard, ["SELECT 1"]);
}, KILLS);
