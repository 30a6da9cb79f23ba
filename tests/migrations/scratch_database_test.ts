import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { createScratchDatabase } from "../../migrations/checking/scratch_database.ts";
import { testEngines } from "../support/engines.ts";
import { tables } from "./support.ts";

testEngines("a scratch database is empty, apart, and dropped", async ({ db, url, engine }) => {
  await db.execute("CREATE TABLE kept (n integer)");
  const name = url.split("/").at(-1);
  const queries = engine === "mysql" ? [`?database=${name}`] : [`?dbname=${name}`, "?schema=app"];
  for (const query of ["", ...queries]) {
    const scratch = await createScratchDatabase(url + query);
    {
      await using _dropped = scratch;
      await using other = await connect(scratch.url);
      assert.deepEqual(await tables(other), []);
      await other.execute("CREATE TABLE made (n integer)");
    }
    await assert.rejects(async () => {
      await using other = await connect(scratch.url);
      await other.query("SELECT * FROM made");
    });
  }
  assert.deepEqual(await tables(db), ["kept"]);
}, ["postgresql", "mysql"]);
