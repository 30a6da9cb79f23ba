import assert from "node:assert/strict";
import { LOOKUP } from "../../databases/driver.ts";
import { connect, type IConnection } from "../../databases/mod.ts";
import { contract, insert } from "./support.ts";

const test = contract("pipelined lookups", ["postgres"]);

const BY_KEY = "SELECT n FROM t WHERE n = ?";

const lookUp = (db: IConnection, key: unknown, sql = BY_KEY) => db.query(sql, [key], LOOKUP);

const lookUpMany = (db: IConnection, key: unknown, sql?: string) =>
  Array.from({ length: 32 }, () => lookUp(db, key, sql));

/** Runs a lookup until the pool knows that it is quick. */
async function warm(db: IConnection, key: unknown, sql?: string): Promise<void> {
  for (let round = 0; round < 10; round++) await Promise.all(lookUpMany(db, key, sql));
}

test("close lets those that were started finish", async ({ db }) => {
  await insert(db, 1);
  await warm(db, 1);
  const [found] = await Promise.all([Promise.all(lookUpMany(db, 1)), db.close()]);
  assert.deepEqual(found.flat(), Array(32).fill({ n: 1 }));
  await assert.rejects(lookUp(db, 1), /is closed/);
});

test("in a pool of one they keep their place among other statements", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  await warm(db, 1);
  const [before, , after] = await Promise.all([lookUp(db, 1), insert(db, 1), lookUp(db, 1)]);
  assert.deepEqual([before, after], [[], [{ n: 1 }]]);
});

test("none waits out the time limits of those before it", async ({ url, other }) => {
  const limits = { lock_timeout: "55P03", statement_timeout: "57014" };
  for (const [limit, code] of Object.entries(limits)) {
    await using db = await connect(`${url}?${limit}=400`, { poolSize: 16 });
    await warm(db, 1);
    await other.transaction(async () => {
      await other.execute("LOCK TABLE t");
      const start = performance.now();
      await Promise.all(lookUpMany(db, 1).map((found) => assert.rejects(found, { code })));
      assert.ok(performance.now() - start < 6000, "one after another they take 12,800 ms");
    });
    assert.deepEqual(await lookUp(db, 1), []);
  }
});

test("one that runs out of time fails alone", async ({ url }) => {
  await using db = await connect(`${url}?statement_timeout=400`);
  const sql = "SELECT 1 AS n FROM pg_sleep(?)";
  await warm(db, 0, sql);
  const outcomes = await Promise.allSettled([0, 60, 0, 0].map((it) => lookUp(db, it, sql)));
  const found = outcomes.map((it) => it.status === "fulfilled" ? it.value[0].n : it.reason.code);
  assert.deepEqual(found, [1, "57014", 1, 1]);
});

test("a stale one is parsed again also before one that is not prepared", async ({ db, other }) => {
  await insert(db, 1);
  await warm(db, 1);
  await other.execute("ALTER TABLE t ALTER n TYPE bigint");
  assert.deepEqual(await Promise.all([lookUp(db, 1), lookUp(db, "01")]), [[{ n: 1 }], [{ n: 1 }]]);
});

test("they survive the replacement of their key's type", async ({ db, other }) => {
  await other.execute(
    "CREATE TYPE first AS ENUM ('a'); CREATE TABLE u AS SELECT 'a'::first AS key, 1 AS n",
  );
  const sql = "SELECT n FROM u WHERE key = ?";
  await warm(db, "a", sql);
  await other.execute("ALTER TABLE u ALTER key TYPE text; DROP TYPE first");
  assert.deepEqual((await Promise.all(lookUpMany(db, "a", sql))).flat(), Array(32).fill({ n: 1 }));
});
