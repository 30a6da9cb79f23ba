import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { serverUrl } from "../support/engines.ts";
import { installed, startPgBouncer } from "./servers.ts";
import { runContract, scalar } from "./support.ts";

Deno.test({
  name: "the PostgreSQL contract holds through PgBouncer in transaction mode",
  ignore: !serverUrl("postgresql") || !installed("pgbouncer", "openssl"),
  async fn() {
    await using pooler = await startPgBouncer();
    const env = { TEST_POSTGRES_POOLER: `127.0.0.1:${pooler.port}` };
    const report = await runContract(env, "postgres]");
    assert.match(report, /undoes only its own writes \.\.\. ok/);
    assert.match(report, /waits for a lock is cancelled.* ok/);
    assert.match(report, /withSession keeps one connection.* ignored/);
  },
});

Deno.test({
  name: "a statement cache left on behind PgBouncer never runs another client's statement",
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
