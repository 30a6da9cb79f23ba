import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { QueryCancelledException, type QueryEvent } from "../../../databases/mod.ts";
import { contract, gate, insert, numbers, scalar, SERVERS, sessionId, until } from "../support.ts";

const test = contract("cancelling");
const TIMED_OUT = { name: "QueryCancelledException", timedOut: true };
const sleep = (engine: string, seconds: number) =>
  `SELECT ${engine === "mysql" ? "SLEEP" : "pg_sleep"}(${seconds})`;

test("a limit that is not reached changes nothing, and leaves nothing behind", async ({ db }) => {
  const { signal } = new AbortController();
  await db.execute("INSERT INTO t VALUES (?)", [1], { timeout: 600_000, signal });
  await assert.rejects(db.query("SELECT * FROM nowhere", [], { signal }), /nowhere/);
  const inside = db.transaction(() => db.query("SELECT n FROM t", undefined, { signal }));
  assert.deepEqual(await inside, [{ n: 1 }]);
  assert.deepEqual(getEventListeners(signal, "abort"), []);
});

test("bad options and an aborted signal are refused before anything runs", async ({ db }) => {
  const write = (options: unknown) => db.execute("INSERT INTO t VALUES (1)", [], options as never);
  for (const timeout of [0, -1, NaN, Infinity, "5", null]) {
    await assert.rejects(write({ timeout }), /timeout is milliseconds/);
  }
  await assert.rejects(write({ timeOut: 5 }), /"timeOut" is none of/);
  await assert.rejects(write({ signal: new AbortController() }), /must be an AbortSignal/);
  for (const options of [AbortSignal.abort(), []]) {
    await assert.rejects(write(options), /options are/);
  }
  await assert.rejects(write({ signal: AbortSignal.abort("gone") }), {
    name: "QueryCancelledException",
    timedOut: false,
    cause: "gone",
  });
  assert.deepEqual(await numbers(db), []);
});

test("a statement given up while it waits for a connection never runs", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  const finish = gate();
  const holder = db.transaction(() => finish.promise);
  await assert.rejects(db.execute("INSERT INTO t VALUES (1)", [], { timeout: 20 }), TIMED_OUT);
  finish.resolve();
  await holder;
  await insert(db, 2);
  assert.deepEqual(await numbers(db), [2]);
});

test("a write that waits for a lock is cancelled, and never happens", async ({ open, other }) => {
  const events: QueryEvent[] = [];
  const db = await open({ poolSize: 1, onQuery: (event) => events.push(event) });
  await insert(other, 1);
  await other.transaction(async () => {
    await other.execute("UPDATE t SET n = 2");
    await assert.rejects(db.execute("UPDATE t SET n = ?", [3], { timeout: 200 }), TIMED_OUT);
  });
  assert.ok(events[0].error instanceof QueryCancelledException);
  assert.deepEqual(await numbers(db), [2]);
});

test("a signal stops the statement on the server, which keeps the session", async (context) => {
  const { open, other, engine } = context;
  const db = await open({ poolSize: 1 });
  const id = await sessionId(db);
  const sleeping = engine === "mysql"
    ? "SELECT 1 FROM information_schema.processlist WHERE state = 'User sleep' AND id = ?"
    : "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND pid = ?";
  const controller = new AbortController();
  const running = db.query(sleep(engine, 600), [], { signal: controller.signal });
  await until(async () => (await other.query(sleeping, [id])).length);
  controller.abort();
  await assert.rejects(running, { timedOut: false, cause: controller.signal.reason });
  assert.deepEqual(await other.query(sleeping, [id]), []);
  assert.equal(await sessionId(db), id);
}, { on: SERVERS, session: true });

test("in a transaction a cancelled statement is an error like any other", async (context) => {
  const { db, engine } = context;
  const slow = () => db.query(sleep(engine, 600), [], { timeout: 50 });
  await assert.rejects(db.transaction(() => insert(db, 1).then(slow)), TIMED_OUT);
  await db.transaction(async () => {
    await insert(db, 2);
    await assert.rejects(db.transaction(slow), TIMED_OUT);
    const ahead = db.query(sleep(engine, 0.1));
    await assert.rejects(db.execute("INSERT INTO t VALUES (9)", [], { timeout: 1 }), TIMED_OUT);
    await ahead;
    await insert(db, 3);
  });
  assert.deepEqual(await numbers(db), [2, 3]);
}, { on: SERVERS });

test("a transaction's limit covers its wait, its statements and its commit", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  const finish = gate();
  const holder = db.transaction(() => finish.promise);
  await assert.rejects(db.transaction(() => insert(db, 1), { timeout: 20 }), TIMED_OUT);
  finish.resolve();
  await holder;
  for (const then of [() => {}, () => insert(db, 3), () => db.transaction(() => insert(db, 3))]) {
    const controller = new AbortController();
    const work = () => insert(db, 2).then(() => controller.abort("gone")).then<unknown>(then);
    await assert.rejects(db.transaction(work, { signal: controller.signal }), { cause: "gone" });
  }
  await assert.rejects(db.transaction(() => {}, { timeout: -1 }), /timeout is milliseconds/);
  await db.transaction(() => insert(db, 4), { timeout: 600_000 });
  assert.deepEqual(await numbers(db), [4]);
});

test("a savepoint's limit cancels its statement, and spares the rest", async ({ db, engine }) => {
  await db.transaction(async () => {
    await insert(db, 1);
    const slow = () => db.query(sleep(engine, 600), [], { timeout: 600_000 });
    await assert.rejects(db.transaction(slow, { timeout: 50 }), TIMED_OUT);
    await insert(db, 2);
  });
  assert.deepEqual(await numbers(db), [1, 2]);
}, { on: SERVERS });

test("a late cancel tells the truth, and spares the next statement", async ({ open, engine }) => {
  const db = await open({ poolSize: 1 });
  const written: number[] = [];
  for (let n = 0; n < 8; n++) {
    const controller = new AbortController();
    const write = db.execute("INSERT INTO t VALUES (?)", [n], { signal: controller.signal });
    const next = engine === "sqlite" ? undefined : scalar(db, sleep(engine, 0.03));
    controller.abort();
    const error = await write.then(() => void written.push(n), (error) => error);
    assert.ok(!error || error instanceof QueryCancelledException, error);
    assert.ok(!await next);
  }
  assert.deepEqual(await numbers(db), written);
});
