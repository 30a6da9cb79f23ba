import assert from "node:assert/strict";
import { connect, type IConnection } from "../../databases/mod.ts";
import { Migrator } from "../../migrations/mod.ts";
import { installed, startPgBouncer } from "../databases/servers.ts";
import { scratchDatabase, serverUrl, testEngines } from "../support/engines.ts";
import { migration, states, tables } from "./support.ts";

const [A, B] = ["A", "B"].map((name, day) => migration(name, { day }));

/** A test through PgBouncer in transaction mode, which must leave no lock behind. */
function testPooled(name: string, fn: (db: IConnection, url: string) => Promise<void>): void {
  Deno.test({
    name: `through PgBouncer, ${name}`,
    ignore: !serverUrl("postgresql") || !installed("pgbouncer", "openssl"),
    async fn() {
      await using database = await scratchDatabase("postgresql");
      await using pooler = await startPgBouncer();
      const url = new URL(database.url);
      url.host = `127.0.0.1:${pooler.port}`;
      await using db = await connect(`${url}?pgbouncer=true`);
      // Several server sessions, so that one statement after another lands on different ones.
      await Promise.all([1, 2, 3].map(() => db.query("SELECT pg_sleep(0.1)")));
      await fn(db, url.href);
      const locks = await db.query(`SELECT pid FROM pg_locks JOIN pg_database d ON d.oid = database
        WHERE locktype = 'advisory' AND datname = current_database()`);
      assert.deepEqual(locks, []);
    },
  });
}

testPooled("a failure keeps what ran before it", async (db) => {
  const failing = migration("B", { day: 2, up: ["CREATE TABLE b (n integer)", "NONSENSE"] });
  await assert.rejects(new Migrator([A, failing], db).runMigrations(), /"B": .*syntax error/);
  assert.deepEqual(await tables(db), ["a", "executedmigrations"]);
});

testPooled("a migration's settings stay on none of the pooler's sessions", async (db) => {
  const path = async () =>
    (await db.query("SELECT current_schema() AS name, pg_sleep(0.05)"))[0].name;
  const up = [async () => assert.equal(await path(), "public"), "SET search_path = ''"];
  await new Migrator([migration("A", { up }), migration("B", { up })], db).runMigrations();
  assert.deepEqual(await Promise.all([path(), path(), path()]), ["public", "public", "public"]);
});

testPooled("eight runs at once apply each migration once", async (_, url) => {
  const runs = await Promise.all(Array.from({ length: 8 }, async (_, index) => {
    await using db = await connect(index % 2 ? url : `${url}?pgbouncer=true`);
    return await new Migrator([A, B], db).runMigrations();
  }));
  assert.deepEqual(runs.flat(), ["A", "B"]);
});

testPooled("a direct run waits for a pooled one", async (db, url) => {
  const direct = new URL(url);
  direct.host = new URL(serverUrl("postgresql")!).host;
  await using other = await connect(direct.href);
  const [started, waiting] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const slow = migration("A", { up: [started.resolve as () => void, () => waiting.promise] });
  const first = new Migrator([slow], db).runMigrations();
  await started.promise;
  const second = new Migrator([slow], other).runMigrations({ onEvent: () => waiting.resolve() });
  assert.deepEqual(await Promise.all([first, second]), [["A"], []]);
});

testPooled("a migration that is not transactional is refused before anything runs", async (db) => {
  const migrator = new Migrator([A, migration("B", { day: 2, transactional: false })], db);
  await assert.rejects(migrator.runMigrations(), /"B" outside a transaction.*pooler/);
  assert.deepEqual(await states(migrator), ["A pending", "B pending"]);
});

testEngines("a session whose encoding was set is not taken for a pooled one", async ({ url }) => {
  await using db = await connect(url, { poolSize: 1 });
  const apart = migration("A", { transactional: false });
  await db.withSession(async () => {
    await db.execute("SET client_encoding = 'UTF8'");
    assert.deepEqual(await new Migrator([apart], db).runMigrations(), ["A"]);
  });
}, ["postgresql"]);
