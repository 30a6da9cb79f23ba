import assert from "node:assert/strict";
import { LOOKUP } from "../../databases/driver.ts";
import type { IConnection } from "../../databases/mod.ts";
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
