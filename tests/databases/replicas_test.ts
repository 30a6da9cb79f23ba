import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { QueryBuilder } from "../../query_builders/mod.ts";
import { scratchDatabase, testEngines } from "../support/engines.ts";
import { insert, numbers, scalar, SERVERS, until } from "./support.ts";

/** A database whose one row tells it from the primary. */
async function replicaWith(engine: "postgresql" | "mysql", n: number) {
  const database = await scratchDatabase(engine);
  await using db = await connect(database.url);
  await db.execute(`CREATE TABLE t (n integer); INSERT INTO t VALUES (${n})`);
  return database;
}

testEngines(
  "replicas take plain reads in turn, and nothing else",
  async ({ db: primary, url, engine }) => {
    assert(engine !== "sqlite");
    await using first = await replicaWith(engine, 1);
    await using second = await replicaWith(engine, 2);
    await primary.execute("CREATE TABLE t (n integer)");
    await using db = await connect(url, { replicas: [first.url, second.url] });
    await insert(db, 0);
    assert.deepEqual([await numbers(db), await numbers(db)], [[1], [2]]);
    assert.deepEqual(await db.query(new QueryBuilder(db.dialect).select("n").from("t")), [{
      n: 1,
    }]);
    assert.equal(await scalar(db, "/* update */ SELECT n FROM t WHERE 'delete' <> ?", [""]), 2);

    assert.deepEqual(await db.transaction(numbers), [0]);
    assert.deepEqual(await db.withSession(() => numbers(db)), [0]);
    assert.deepEqual(await db.query("SELECT n FROM t", [], { primary: true }), [{ n: 0 }]);
    const streamed = db.stream("SELECT n FROM t", [], { primary: true });
    assert.deepEqual(await Array.fromAsync(streamed), [{ n: 0 }]);
    assert.equal(await scalar(db, "SELECT n FROM t FOR UPDATE"), 0);
    const lock = engine === "mysql" ? "IS_FREE_LOCK('x')" : "pg_try_advisory_xact_lock(1)";
    assert.equal(await scalar(db, `SELECT n, ${lock} FROM t`), 0);
    await db.query("INSERT INTO t VALUES (3)");
    await db.prepare("INSERT INTO t VALUES (4)").execute();
    await db.query(
      engine === "mysql"
        ? "SELECT 1; INSERT INTO t VALUES (5)"
        : "WITH w AS (INSERT INTO t VALUES (5) RETURNING n) SELECT n FROM w",
    );
    assert.deepEqual(await numbers(primary), [0, 3, 4, 5]);
  },
  SERVERS,
);

testEngines("a replica that is down is passed over", async ({ db: primary, url, engine }) => {
  assert(engine !== "sqlite");
  await using replica = await replicaWith(engine, 1);
  await primary.execute("CREATE TABLE t (n integer)");
  const gone = `${url}_gone`;
  await using some = await connect(url, { replicas: [gone, replica.url] });
  assert.deepEqual([await numbers(some), await numbers(some), await numbers(some)], [[1], [1], [
    1,
  ]]);
  await using none = await connect(url, { replicas: [gone] });
  assert.deepEqual(await numbers(none), []);
}, SERVERS);

testEngines("a function that writes is sent on to the primary", async (context) => {
  const { db: primary, url, engine } = context;
  assert(engine !== "sqlite");
  await using replica = await replicaWith(engine, 0);
  await using writable = await connect(replica.url);
  const addOne = engine === "mysql"
    ? "DETERMINISTIC BEGIN INSERT INTO t VALUES (1); RETURN 1; END"
    : "LANGUAGE sql AS 'INSERT INTO t VALUES (1) RETURNING n'";
  await primary.execute("CREATE TABLE t (n integer)");
  for (const each of [primary, writable]) {
    await each.execute(`CREATE FUNCTION add_one() RETURNS integer ${addOne}`);
  }
  await using db = await connect(url, { replicas: [replica.url] });
  assert.equal(await scalar(db, "SELECT add_one()"), 1);
  assert.deepEqual([await numbers(primary), await numbers(writable)], [[1], [0]]);
}, SERVERS);

testEngines("a silent replica holds up one read at a time, not all", async ({ url }) => {
  const silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const attempts: Deno.Conn[] = [];
  const accepting = (async () => {
    for await (const attempt of silent) attempts.push(attempt);
  })();
  const replica = `postgres://u@127.0.0.1:${silent.addr.port}/db?connect_timeout=0.5`;
  try {
    await using db = await connect(url, { replicas: [replica] });
    await scalar(db, "SELECT 1");
    await until(async () => {
      await Promise.all([1, 2, 3].map(() => scalar(db, "SELECT pg_sleep(0.1)")));
      return attempts.length > 1;
    });
    assert.equal(attempts.length, 2);
  } finally {
    silent.close();
    await accepting;
    for (const attempt of attempts) attempt.close();
  }
}, ["postgresql"]);
