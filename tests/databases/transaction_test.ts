import assert from "node:assert/strict";
import { testEngines } from "../support/engines.ts";

testEngines("a failed savepoint undoes only its own writes", async ({ db }) => {
  await db.execute("CREATE TABLE t (n integer)");
  await db.transaction(async () => {
    await db.execute("INSERT INTO t VALUES (?)", [1]);
    const inner = db.transaction(async () => {
      await db.execute("INSERT INTO t VALUES (:n)", { n: 2 });
      throw new Error("Stop");
    });
    await assert.rejects(inner, /Stop/);
  });
  assert.deepEqual(await db.query("SELECT n FROM t"), [{ n: 1 }]);
});
