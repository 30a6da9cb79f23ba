import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import {
  connect,
  ConnectionException,
  type IConnection,
  PoolTimeoutException,
  QueryCancelledException,
  type QueryEvent,
  type Row,
  TransactionException,
} from "../../../databases/mod.ts";
import { QueryBuilder } from "../../../query_builders/mod.ts";
import {
  contract,
  gate,
  insert,
  kill,
  numbers,
  scalar,
  SERVERS,
  sessionId,
  stop,
  until,
} from "../support.ts";

const test = contract("streams", ["sqlite", "postgres", "mysql", "deno-postgres"]);
const ALL = "SELECT n FROM t ORDER BY n";
const range = (length: number) => Array.from({ length }, (_, n) => n);
/** Billions of rows, so that only a stream that stops early can finish. */
const ENDLESS = "SELECT a.n FROM t a, t b, t c";

async function fill(db: IConnection, rows = 2500): Promise<void> {
  await db.execute(`INSERT INTO t VALUES (${range(rows).join("), (")})`);
}

const collect = (rows: AsyncIterable<Row>) => Array.fromAsync(rows, ({ n }) => n);

test("every row comes once and in order, whatever the size", async ({ db }) => {
  await fill(db);
  for (const size of [0, 1, 999, 1000, 1001, 2000, 2500]) {
    const rows = db.stream("SELECT n FROM t WHERE n < :size ORDER BY n; -- done", { size });
    assert.deepEqual(await collect(rows), range(size));
  }
  const sorted = "WITH m AS (SELECT n FROM t) SELECT n FROM m ORDER BY -m.n -- last first";
  assert.deepEqual(await collect(db.stream(sorted)), range(2500).reverse());
});

test("values are read as by query, and a typed query decodes them", async ({ db, engine }) => {
  const [time, bytes] = engine === "postgresql" ? ["timestamp", "bytea"] : ["datetime", "blob"];
  await db.execute(`CREATE TABLE u (big bigint, small bigint, at ${time}, data ${bytes}, s text)`);
  const values = [2n ** 60n, 1, new Date("2024-05-06T07:08:09Z"), new Uint8Array([0, 255]), null];
  await db.execute("INSERT INTO u VALUES (?, ?, ?, ?, ?)", values);
  const query = new QueryBuilder().select("*").from("u").where("small = ?");
  assert.deepEqual((await Array.fromAsync(db.stream(query, [1]))).map(Object.values), [values]);
  const typed = Object.assign(new QueryBuilder().select("small").from("u"), {
    decodeRows: (rows: Row[]) => rows.map(({ small }) => `#${small}`),
  });
  const decoded: string[] = await Array.fromAsync(db.stream(typed));
  assert.deepEqual(decoded, ["#1"]);
});

test("break and errors give the connection back", async ({ open, engine }) => {
  const db = await open({ poolSize: 1 });
  await fill(db);
  const failsLate = engine === "sqlite"
    ? "SELECT abs(-9223372036854775807 - (n = 2200)) FROM t"
    : "SELECT (SELECT b.n FROM t b WHERE b.n IN (0, 1) AND (a.n = 2200 OR b.n = 0)) AS n FROM t a";
  for await (const _ of db.stream(ENDLESS)) break;
  await assert.rejects(async () => {
    for await (const _ of db.stream(ENDLESS)) stop();
  }, /Stop/);
  await assert.rejects(collect(db.stream("SELECT 1 FROM nowhere")), {
    sql: "SELECT 1 FROM nowhere",
  });
  await assert.rejects(collect(db.stream(failsLate)), { name: "DatabaseException" });
  db.stream(ENDLESS);
  assert.deepEqual(await collect(db.stream(ALL)), range(2500));
  await db.transaction(() => insert(db, -1));
});

test("only one SELECT can be streamed", async ({ db }) => {
  for (
    const sql of ["INSERT INTO t VALUES (1) RETURNING n", "SELECT 1; INSERT INTO t VALUES (1)"]
  ) {
    await assert.rejects(collect(db.stream(sql)), /only a single SELECT/);
  }
  assert.deepEqual(await numbers(db), []);
});

test("in a transaction it sees the writes before it, and none from its loop", async ({ db }) => {
  const failing = db.transaction(async (tx) => {
    await fill(db);
    const seen = [];
    for await (const { n } of tx.stream<{ n: number }>(ALL)) {
      seen.push(n);
      if (n % 1000 !== 0) continue;
      assert.deepEqual(await collect(db.stream("SELECT n FROM t WHERE n = ?", [n])), [n]);
      await db.transaction(() => insert(db, n + 10_000));
    }
    assert.deepEqual(seen, range(2500));
    for await (const _ of db.stream(ENDLESS)) break;
    assert.equal(await scalar(db, "SELECT count(*) FROM t"), 2503);
    stop();
  });
  await assert.rejects(failing, /Stop/);
  assert.deepEqual(await numbers(db), []);
});

test("a stream ends with its transaction, which still commits", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  const [started, unstarted] = await db.transaction(async () => {
    await fill(db);
    const rows = db.stream(ENDLESS);
    await rows.next();
    return [rows, db.stream(ALL)];
  });
  await assert.rejects(started.next(), TransactionException);
  await assert.rejects(unstarted.next(), TransactionException);
  assert.equal((await numbers(other)).length, 2500);
});

test("a stream may be read inside a transaction that began later", async ({ open }) => {
  const db = await open({ poolSize: 1, acquireTimeout: 600_000 });
  await fill(db);
  const early = db.stream(ALL);
  await db.transaction(async () => {
    assert.deepEqual(await collect(early), range(2500));
    const rows = db.stream(ALL);
    await rows.next();
    assert.deepEqual(await db.transaction(() => collect(rows)), range(2500).slice(1));
  });
});

test("timers and other requests run during a long stream", async ({ db }) => {
  await fill(db);
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 20);
  await assert.rejects(async () => {
    for await (const _ of db.stream(ENDLESS, [], { signal: controller.signal }));
  }, QueryCancelledException);
}, { on: ["sqlite"] });

test("a loop's statements commit by themselves, also in a session", async ({ db, other }) => {
  await fill(db);
  const copy = async (offset: number) => {
    for await (const { n } of db.stream<{ n: number }>("SELECT n FROM t WHERE n < 2500")) {
      if (n % 1000 !== 0) continue;
      await insert(db, n + offset);
      assert.equal(await scalar(other, "SELECT n FROM t WHERE n = ?", [n + offset]), n + offset);
    }
  };
  await copy(10_000);
  await db.withSession(() => copy(20_000));
  assert.equal((await numbers(db)).length, 2506);
}, { session: true });

test("a loop that needs the only connection loses its stream", async ({ open }) => {
  const db = await open({ poolSize: 1, acquireTimeout: 600_000 });
  await fill(db);
  await assert.rejects(async () => {
    for await (const _ of db.stream(ALL)) await insert(db, -1);
  }, (error) => error instanceof PoolTimeoutException && /streams held/.test(error.message));
  const [streamed, read] = await Promise.all([collect(db.stream(ALL)), numbers(db)]);
  assert.deepEqual(streamed, read);
}, { on: SERVERS });

test("streams that are not being read give way to others, and then throw", async ({ open }) => {
  const db = await open({ poolSize: 4, acquireTimeout: 600_000 });
  await fill(db);
  const downloads = range(4).map(() => db.stream(ENDLESS));
  await Promise.all(downloads.map((rows) => rows.next()));
  assert.equal(await scalar(db, "SELECT count(*) FROM t"), 2500);
  const resumed = await Promise.allSettled(downloads.map((rows) => rows.next()));
  const ended = resumed.filter((outcome) => outcome.status === "rejected");
  assert.ok(ended.length === 1 || ended.length === 2, "half of the pool is theirs to keep");
  assert.ok(ended.every(({ reason }) => reason instanceof PoolTimeoutException));
}, { on: SERVERS });

test("a transaction whose stream is not being read gives way, and is undone", async ({ open }) => {
  const db = await open({ poolSize: 1, acquireTimeout: 600_000 });
  await fill(db);
  const [stalled, client] = [gate(), gate()];
  let wasUndone = false;
  const download = db.transaction(async () => {
    db.afterRollback(() => wasUndone = true);
    await insert(db, -1);
    await db.transaction(async () => {
      for await (const _ of db.stream(ALL)) await (stalled.resolve(), client.promise);
    });
  });
  await stalled.promise;
  await db.transaction(async () => {
    await insert(db, -2);
    // The first callback ends while its session is this one's.
    client.resolve();
    await assert.rejects(download, { name: "PoolTimeoutException", message: /is rolled back/ });
  });
  assert.ok(wasUndone);
  assert.deepEqual(await db.query("SELECT n FROM t WHERE n < 0"), [{ n: -2 }]);
});

test("a transaction that gave way says why, whatever it does next", async ({ open }) => {
  const db = await open({ poolSize: 1, acquireTimeout: 600_000 });
  await fill(db);
  const stalled = gate();
  const other = stalled.promise.then(() => insert(db, -1));
  const why = { name: "PoolTimeoutException", message: /was not being read/ };
  const job = db.transaction(async () => {
    for await (const _ of db.stream(ALL)) {
      await (stalled.resolve(), other);
      await assert.rejects(insert(db, -2), why);
      break;
    }
  });
  await assert.rejects(job, why);
}, { on: ["sqlite"] });

test("a transaction goes on while any of its streams is read", async ({ open }) => {
  const db = await open({ poolSize: 1, acquireTimeout: 600_000 });
  await fill(db);
  const started = gate();
  const job = db.transaction(async () => {
    await using outer = db.stream(ALL);
    await outer.next();
    started.resolve();
    for await (const _ of db.stream("SELECT n FROM t WHERE n < 55")) await delay(100);
    return (await outer.next()).value;
  });
  const [row] = await Promise.all([job, started.promise.then(() => insert(db, -1))]);
  assert.deepEqual(row, { n: 1 });
}, { on: ["sqlite"] });

test("the streams of one transaction hold one connection of the pool", async ({ open }) => {
  const db = await open({ poolSize: 2, acquireTimeout: 600_000 });
  await fill(db);
  const job = db.transaction(async () => {
    const streams = [db.stream(ALL), db.stream(ALL)];
    for (const rows of streams) await rows.next();
    await delay(5500);
    return (await streams[0].next()).value;
  });
  const [row] = await Promise.all([job, db.transaction(() => job), numbers(db)]);
  assert.deepEqual(row, { n: 1 });
}, { on: ["postgresql"] });

test("two columns of one name are refused, with rows or without", async ({ db }) => {
  await insert(db, 1);
  for (const sql of ["SELECT * FROM t a, t b", "SELECT a.n, b.n FROM t a, t b WHERE a.n < 0"]) {
    await assert.rejects(collect(db.stream(sql)), /several columns named "n"/);
  }
});

test("SQLite writes from the loop in memory, and without a write-ahead log", async ({ url }) => {
  for (const each of ["sqlite::memory:", `${url}.rollback`]) {
    await using db = await connect(each);
    await db.execute("PRAGMA journal_mode = DELETE; CREATE TABLE t (n integer PRIMARY KEY)");
    await fill(db);
    for await (const { n } of db.stream<{ n: number }>(ALL)) {
      if (n % 1000 === 0) await db.transaction(() => insert(db, n + 10_000));
    }
    assert.equal((await numbers(db)).length, 2503);
    await db.execute("CREATE TEMPORARY TABLE mine AS SELECT 7 AS n");
    assert.deepEqual(await collect(db.stream("SELECT n FROM mine")), [7]);
  }
}, { on: ["sqlite"] });

test("close ends the streams that are open", async ({ open }) => {
  const db = await open({ acquireTimeout: 600_000 });
  await fill(db);
  const forgotten = db.stream(ENDLESS);
  await forgotten.next();
  await assert.rejects(async () => {
    for await (const _ of db.stream(ENDLESS)) await db.close();
  }, ConnectionException);
  await assert.rejects(forgotten.next(), /is closed/);
  await assert.rejects(db.stream(ALL).next(), /is closed/);
});

test("a limit ends a stream, also one that is not being read", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  await fill(db);
  await assert.rejects(async () => {
    for await (const _ of db.stream(ENDLESS, [], { timeout: 30 }));
  }, { name: "QueryCancelledException", timedOut: true });
  const controller = new AbortController();
  const rows = db.stream(ENDLESS, [], { signal: controller.signal });
  await rows.next();
  controller.abort();
  assert.deepEqual(await collect(db.stream(ALL)), range(2500));
  await assert.rejects(rows.next(), QueryCancelledException);
});

test("a limit ends a stream that waits for a connection or a row", async ({ open, engine }) => {
  const db = await open({ poolSize: 1 });
  const finish = gate();
  const holder = db.transaction(() => finish.promise);
  await assert.rejects(db.stream(ALL, [], { timeout: 20 }).next(), QueryCancelledException);
  finish.resolve();
  await holder;
  const sleep = engine === "mysql" ? "SELECT SLEEP(600)" : "SELECT pg_sleep(600)";
  await assert.rejects(db.stream(sleep, [], { timeout: 50 }).next(), QueryCancelledException);
  assert.deepEqual(await numbers(db), []);
}, { on: SERVERS });

test("a lost connection is an error, not an early end", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await fill(db);
  let id = await sessionId(db);
  await assert.rejects(async () => {
    for await (const _ of db.stream(ENDLESS)) if (id) id = await kill(other, id);
  }, ConnectionException);
  assert.equal((await numbers(db)).length, 2500);
}, { on: SERVERS, session: true });

test("the hook hears of a stream once", async ({ open }) => {
  const events: QueryEvent[] = [];
  const db = await open({ onQuery: (event) => events.push(event) });
  await collect(db.stream("SELECT n FROM t WHERE n > ?", [1]));
  assert.deepEqual(events.map(({ values, error }) => [values, error]), [[[1], undefined]]);
});

contract("streams", ["deno_mysql"])("the adapter says that it cannot stream", async ({ db }) => {
  await assert.rejects(db.stream(ALL).next(), /Cannot stream: this driver/);
  assert.deepEqual(await numbers(db), []);
});

test("other work does not wait for each of many streams to stall", async ({ open }) => {
  const db = await open({ poolSize: 2 });
  const streams = Array.from({ length: 12 }, () => db.stream("SELECT 1 AS n"));
  let started = 0;
  const starts = streams.map((stream) => stream.next().then(() => started++));
  await until(() => started >= 2);
  await db.query("SELECT 1");
  assert.ok(started <= 4, `${started} streams went first`);
  await Promise.all([...starts, ...streams.map((stream) => stream.return())]);
}, { on: SERVERS });
