import assert from "node:assert/strict";
import {
  CommitUnknownException,
  connect,
  ConnectionException,
  QueryCancelledException,
} from "../../databases/mod.ts";
import { NoAnswerError } from "../../databases/connecting/connect_within.ts";
import { ServerThread } from "../../databases/engines/mysql/server_thread.ts";
import { PooledConnection } from "../../databases/pooled_connection.ts";
import { runsFirst } from "../../databases/transactions/transaction.ts";
import { startProxy } from "../support/database_proxy.ts";
import { contract, DRIVERS, gate, insert, numbers, scalar, sessionId, until } from "./support.ts";

const test = contract("trouble on the network", DRIVERS.filter((driver) => driver !== "sqlite"));

/** The pool looks for silent connections every sixth of this. */
const IMPATIENT = { acquireTimeout: 3000 };

test("a COMMIT whose answer is lost is no rollback, and is not retried", async (context) => {
  await using proxy = startProxy(context.url);
  await using db = await connect(proxy.url, { driver: context.driver });
  const log: string[] = [];
  const lost = db.transaction(async () => {
    const status = db.currentTransaction()!;
    log.push("work");
    db.afterCommit(() => log.push("committed"));
    db.afterRollback(() => log.push("rolled back"));
    db.afterCommit(runsFirst(() => log.push(status.state)));
    await insert(db, 1);
    proxy.cutsAnswerTo = "COMMIT";
  }, { retries: 3 });
  await assert.rejects(lost, CommitUnknownException);
  assert.deepEqual([log, await numbers(db)], [["work", "unknown"], [1]]);
});

test("only what may have been committed has an unknown outcome", async ({ url, driver }) => {
  await using proxy = startProxy(url);
  await using db = await connect(proxy.url, { driver });
  const lose = (sql: string) => (proxy.cutsAnswerTo = sql, db.execute(sql));
  const byHand = () => db.execute("BEGIN; INSERT INTO t VALUES (3)").then(() => lose("COMMIT"));
  await assert.rejects(lose("INSERT INTO t VALUES (1)"), { name: "CommitUnknownException" });
  await assert.rejects(db.withSession(byHand), { name: "CommitUnknownException" });
  const inside = db.transaction(() => lose("INSERT INTO t VALUES (2)"));
  await assert.rejects(inside, { name: "ConnectionException" });
  await assert.rejects(lose("SELECT n FROM t"), { name: "ConnectionException" });
});

test("silent connections are replaced, and their locks are freed", async ({ url, driver }) => {
  await using proxy = startProxy(url);
  await using db = await connect(proxy.url, { driver, poolSize: 1, ...IMPATIENT });
  const stuck = db.transaction(async () => {
    await insert(db, 1);
    proxy.silence();
    await numbers(db);
  });
  await assert.rejects(stuck, { name: "ConnectionException", message: /went silent/ });
  await insert(db, 1);
  assert.deepEqual(await numbers(db), [1]);
});

test("a connection that goes silent in the middle of a statement is found", async (context) => {
  await using proxy = startProxy(context.url);
  await using db = await connect(proxy.url, { driver: context.driver, ...IMPATIENT });
  const stuck = db.transaction(async () => {
    await insert(db, 1);
    // deno_mysql sends a value as hex.
    proxy.silencesAt = context.driver === "deno_mysql" ? "20616e64" : "the rest";
    await db.query("SELECT n FROM t WHERE n = length(?)", ["the start, and the rest"]);
  }, { timeout: 20_000 });
  await assert.rejects(stuck, { name: "ConnectionException", message: /went silent/ });
  await context.other.execute("INSERT INTO t VALUES (1)", [], { timeout: 10_000 });
}, { session: true });

test("the server gives up on rows that nobody takes", async ({ db, url, driver }) => {
  await db.withSession(() => {});
  assert.equal(await scalar(db, "SHOW tcp_user_timeout"), "20000");
  const own = new URL(url);
  own.searchParams.set("options", "--tcp_user_timeout=90000");
  await using patient = await connect(own.href, { driver });
  assert.equal(await scalar(patient, "SHOW tcp_user_timeout"), "90000");
}, { on: ["postgresql"], session: true });

test("silent sessions that wait for one lock are found in quick succession", async (context) => {
  const { url, driver, other } = context;
  await insert(other, 1);
  await using proxy = startProxy(url);
  // It looks every two seconds, and leaves a statement that is at work alone for six.
  await using db = await connect(proxy.url, { driver, acquireTimeout: 12_000 });
  const silent = gate();
  const update = () => db.execute("UPDATE t SET n = 1").then(() => silent.promise);
  const all = Array.from({ length: 6 }, () => assert.rejects(db.transaction(update)));
  const running = db.dialect.name === "mysql"
    ? "information_schema.processlist WHERE db = DATABASE() AND info LIKE 'UPDATE%'"
    : "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await until(async () => await scalar(other, `SELECT count(*) FROM ${running}`) === 5);
  proxy.silence();
  silent.resolve();
  await other.execute("DELETE FROM t", [], { timeout: 20_000 });
  await Promise.all(all);
}, { session: true });

test("a slow statement that is alive goes on", async ({ open, engine }) => {
  const db = await open({ poolSize: 1, ...IMPATIENT });
  const id = await sessionId(db);
  await scalar(db, `SELECT ${engine === "mysql" ? "SLEEP" : "pg_sleep"}(2)`);
  assert.equal(await sessionId(db), id);
});

test("a time limit ends a transaction on a silent connection", async ({ url, driver }) => {
  await using proxy = startProxy(url);
  await using db = await connect(proxy.url, { driver });
  const controller = new AbortController();
  const stuck = db.transaction(async () => {
    await insert(db, 1);
    proxy.silence();
    setTimeout(() => controller.abort(), 50);
  }, { signal: controller.signal });
  await assert.rejects(stuck, CommitUnknownException);
  assert.deepEqual(await numbers(db), []);
});

test("a session that is given up on a silent connection loses its locks", async (context) => {
  const { url, driver, engine, other } = context;
  await using proxy = startProxy(url);
  await using db = await connect(proxy.url, { driver });
  const lock = `SELECT ${engine === "mysql" ? "GET_LOCK(DATABASE(), 60)" : "pg_advisory_lock(1)"}`;
  const giveUp = () => (proxy.silence(), db.query("SELECT 1", [], { timeout: 50 }));
  const [written, locked] = [gate(), gate()];
  const silent = Promise.all([written.promise, locked.promise]);
  await Promise.all([
    db.transaction(() => insert(db, 1).then(() => (written.resolve(), silent)).then(giveUp)),
    db.withSession(() => db.query(lock).then(() => (locked.resolve(), silent)).then(giveUp)),
  ].map((work) => assert.rejects(work, QueryCancelledException)));
  await other.execute("INSERT INTO t VALUES (1)", [], { timeout: 10_000 });
  await other.withSession(() => other.query(lock, [], { timeout: 10_000 }));
}, { session: true });

test("sessions on a primary that has become read-only are replaced", async ({ open, engine }) => {
  const demote = engine === "mysql"
    ? "SET SESSION TRANSACTION READ ONLY"
    : "SET default_transaction_read_only = on";
  for (const inTransaction of [false, true]) {
    const db = await open();
    await Promise.all([1, 2, 3].map(() =>
      db.withSession(async () => {
        await db.execute(demote);
        // Spares it the reset, so that the pool has a session as a failover leaves it.
        const { session } = PooledConnection.heldFrame(db)!.lease;
        session.cleanUp = undefined;
      })
    ));
    const write = () => inTransaction ? db.transaction(() => insert(db, 2)) : insert(db, 1);
    await assert.rejects(write(), /read.only/i);
    await write();
  }
}, { session: true });

test("work shares the open connections when the server has no more", async (context) => {
  const { other, engine, driver } = context;
  const url = new URL(context.url);
  const user = url.username = url.password = `few_${crypto.randomUUID().slice(0, 8)}`;
  await other.execute(
    engine === "mysql"
      ? `CREATE USER ${user} IDENTIFIED BY '${user}' WITH MAX_USER_CONNECTIONS 2;
         GRANT SELECT ON t TO ${user}`
      : `CREATE USER ${user} PASSWORD '${user}' CONNECTION LIMIT 2`,
  );
  try {
    await using db = await connect(url.href, { driver });
    const work = () => db.transaction(() => new Promise((resolve) => setTimeout(resolve, 20)));
    await Promise.all(Array.from({ length: 20 }, work));
    if (driver === "deno_mysql") return;
    await using first = db.stream("SELECT 1"), second = db.stream("SELECT 2");
    await Promise.all([first.next(), second.next()]);
    await db.query("SELECT 3", [], { timeout: 10_000 });
  } finally {
    await other.execute(`DROP USER ${user}`);
  }
}, { session: true });

test("a server that hangs up at login fails the connect at once", async ({ url, driver }) => {
  await using proxy = startProxy(url);
  proxy.cutsNext = true;
  await assert.rejects(connect(proxy.url, { driver }), ConnectionException);
});

Deno.test("a question to MySQL about a session has a time limit", async () => {
  const { setTimeout } = globalThis;
  using _restore = { [Symbol.dispose]: () => void Object.assign(globalThis, { setTimeout }) };
  Object.assign(globalThis, { setTimeout: (late: () => void) => setTimeout(late, 1) });
  let closed = 0;
  const silent = { run: () => gate().promise, close: () => closed++ };
  const thread = new ServerThread({ open: () => Promise.resolve(silent) } as never);
  await assert.rejects(thread.isWorking(false), NoAnswerError);
  assert.equal(closed, 1);
});
