import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { startProxy } from "../support/database_proxy.ts";
import { scratchDatabase, serverUrl } from "../support/engines.ts";
import { installed, startPgBouncer } from "./servers.ts";
import { runContract, scalar } from "./support.ts";

Deno.test({
  name: "the PostgreSQL contract holds through PgBouncer in transaction mode",
  ignore: !serverUrl("postgresql") || !installed("pgbouncer", "openssl"),
  async fn() {
    await using pooler = await startPgBouncer();
    const env = { TEST_POSTGRES_POOLER: `127.0.0.1:${pooler.port}` };
    const report = await runContract(env, "[postgres]");
    assert.match(report, /undoes only its own writes \.\.\. ok/);
    assert.match(report, /waits for a lock is cancelled.* ok/);
    assert.match(report, /withSession keeps one connection.* ignored/);
  },
});

Deno.test({
  name: "behind PgBouncer no client runs another client's statement",
  ignore: !serverUrl("postgresql") || !installed("pgbouncer", "openssl"),
  async fn() {
    await using pooler = await startPgBouncer();
    const url = new URL(serverUrl("postgresql")!);
    url.host = `127.0.0.1:${pooler.port}`;
    await Promise.all([1, 2, 3, 4, 5, 6].map(async (client) => {
      await using db = await connect(url.href);
      for (let n = 0; n < 20; n++) {
        assert.equal(await scalar(db, `SELECT ${client} * ?`, [n]), client * n);
      }
    }));
  },
});

Deno.test({
  name: "behind PgBouncer, with no flag in the URL",
  ignore: !serverUrl("postgresql") || !installed("pgbouncer", "openssl"),
  async fn(t) {
    await using database = await scratchDatabase("postgresql");
    await using direct = await connect(database.url);
    await using pooler = await startPgBouncer();
    const url = new URL(database.url);
    url.host = `127.0.0.1:${pooler.port}`;

    await t.step(
      "nothing stays prepared, so a migration cannot shift or break a result",
      async () => {
        await using db = await connect(url.href, { poolSize: 1 });
        await direct.execute("CREATE TABLE u AS SELECT 1 AS id, 'a' AS nick, 'b' AS email");
        const read = () => db.query("SELECT * FROM u WHERE id = ?", [1]);
        await read();
        assert.equal(await scalar(db, "SELECT count(*) FROM pg_prepared_statements"), 0);
        await direct.execute("ALTER TABLE u DROP nick, ALTER id TYPE bigint");
        for (let run = 0; run < 3; run++) assert.deepEqual(await read(), [{ id: 1, email: "b" }]);
      },
    );

    await t.step("what would stay in a session that others share is refused", async () => {
      await using db = await connect(url.href);
      const set = (scope = "") => db.execute(`SET ${scope} app.tenant = 'acme'`);
      await assert.rejects(db.withSession(set), /through a pooler.*SET LOCAL/);
      await assert.rejects(db.transaction(() => set()), /through a pooler/);
      await assert.rejects(db.execute("SET search_path = ''; SELECT 1"), /through a pooler/);
      await db.transaction(() => set("LOCAL"));
      await using sessionMode = await connect(`${url}?pgbouncer=false`);
      await sessionMode.withSession(() => sessionMode.execute("RESET app.tenant"));
    });

    await t.step("a slow statement goes on, and a silent connection is replaced", async () => {
      await using proxy = startProxy(url.href);
      await using db = await connect(proxy.url, { poolSize: 1, acquireTimeout: 3000 });
      await db.query("SELECT pg_sleep(2)");
      proxy.silence();
      await assert.rejects(db.query("SELECT 1"), /went silent/);
      assert.equal(await scalar(db, "SELECT 1"), 1);
    });
  },
});
