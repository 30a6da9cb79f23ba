import assert from "node:assert/strict";
import { connect, type IConnection } from "../../databases/mod.ts";
import { splitScript } from "../../migrations/engines/mysql/split_script.ts";
import {
  type MigrationEvent,
  type MigrationProgress,
  Migrator,
  SchemaBuilder,
} from "../../migrations/mod.ts";
import type { DialectName } from "../../query_builders/mod.ts";
import { testEngines } from "../support/engines.ts";
import { alter, holding, migration, states, tables } from "./support.ts";

const SERVERS: DialectName[] = ["postgresql", "mysql"];
const READ = "SELECT * FROM posts";
const ADD = "ALTER TABLE posts ADD views integer";
const SET_UP = "CREATE TABLE posts (id integer); CREATE TABLE log (n integer)";

/** Options that call `work` when a run first says that it is blocked. */
function whenBlocked(work: (message: string) => unknown) {
  return { onEvent: (event: MigrationEvent) => event.type === "notice" && work(event.message) };
}

const WAYS = {
  "from the builder": { up: [alter("posts", (t) => t.addColumn("views", t.integer().nullable()))] },
  "in a script": { up: [`INSERT INTO log VALUES (2); ${ADD}`] },
  "outside a transaction": { up: [ADD], transactional: false },
  "in a transaction of its own": {
    up: [(db: IConnection) => db.transaction(() => db.execute(ADD))],
    transactional: false,
  },
  "whose error is caught": { up: [(db: IConnection) => db.execute(ADD).catch(() => {})] },
};

for (const [way, plan] of Object.entries(WAYS)) {
  testEngines(`a blocked change ${way} lets queries by, and goes on`, async ({ db, url }) => {
    await db.execute(SET_UP);
    await using app = await connect(url);
    await using report = await holding(app, READ);
    const blocked = Promise.withResolvers<string>();
    const type = migration("A", { ...plan, up: ["INSERT INTO log VALUES (1)", ...plan.up] });
    const run = new Migrator([type], db).runMigrations(whenBlocked(blocked.resolve));
    assert.match(await blocked.promise, RegExp(`ALTER TABLE.*blocked by session ${report.id} \\(`));
    await app.query(READ, [], { timeout: 20_000 });
    await report.release();
    assert.deepEqual(await run, ["A"]);
    await db.query("SELECT views FROM posts");
    assert.deepEqual(await db.query("SELECT n FROM log GROUP BY n HAVING count(*) > 1"), []);
  }, SERVERS);
}

testEngines("a blocked migration releases the tables that it has changed", async ({ db, url }) => {
  await db.execute(SET_UP);
  await using app = await connect(url);
  await using report = await holding(app, READ);
  const blocked = Promise.withResolvers<string>();
  const type = migration("A", { up: ["ALTER TABLE log ADD m integer", ADD] });
  const run = new Migrator([type], db).runMigrations(whenBlocked(blocked.resolve));
  await blocked.promise;
  await app.query("SELECT * FROM log", [], { timeout: 20_000 });
  await report.release();
  assert.deepEqual(await run, ["A"]);
}, SERVERS);

testEngines(
  "a change that never gets its lock gives up, and stays pending",
  async ({ db, url }) => {
    await db.execute(SET_UP);
    await using app = await connect(url);
    await using report = await holding(app, READ);
    const migrator = new Migrator([migration("A", { up: [ADD] })], db);
    await assert.rejects(
      migrator.runMigrations({ lockTimeout: 300 }),
      RegExp(`"A": it got no lock in 300 ms: .* blocked by session ${report.id} .*--lock-timeout$`),
    );
    assert.deepEqual(await states(migrator), ["A pending"]);
    await assert.rejects(migrator.runMigrations({ lockTimeout: 0 }), /lockTimeout must be/);

    const stop = new AbortController();
    const options = { signal: stop.signal, ...whenBlocked(() => stop.abort()) };
    await assert.rejects(migrator.runMigrations(options), /it was stopped while/);
    assert.deepEqual(await states(migrator), ["A pending"]);
  },
  SERVERS,
);

testEngines("a change ends its wait before MySQL's shortest limit does", async ({ db, url }) => {
  await db.execute(SET_UP);
  await using app = await connect(url);
  await using _report = await holding(app, READ);
  const migrator = new Migrator([migration("A", { up: [ADD] })], db);
  const error = await migrator.runMigrations({ lockTimeout: 1 }).catch((error) => error);
  assert.match(error.cause.cause.message, /interrupted/);
  assert.deepEqual(await states(migrator), ["A pending"]);
}, ["mysql"]);

testEngines("a concurrent build names the session that it waits for", async ({ db, url }) => {
  await db.execute(SET_UP);
  await using app = await connect(url);
  await using writer = await holding(app, "INSERT INTO posts VALUES (1)");
  const blockedBy = RegExp(`CONCURRENTLY.*blocked by session ${writer.id} \\(`);
  const type = migration("A", { online: true, up: [alter("posts", (t) => t.addIndex("id"))] });
  const migrator = new Migrator([type], db);
  await assert.rejects(migrator.runMigrations({ lockTimeout: 50 }), blockedBy);
  const blocked = Promise.withResolvers<string>();
  const run = migrator.runMigrations(
    whenBlocked((message) => message.endsWith("Waiting") && blocked.resolve(message)),
  );
  assert.match(await blocked.promise, blockedBy);
  await writer.release();
  assert.deepEqual(await run, ["A"]);
}, ["postgresql"]);

testEngines("the builder lets queries by outside a migration too", async ({ db, url, engine }) => {
  await db.execute(SET_UP);
  await using app = await connect(url);
  await using report = await holding(app, READ);
  const drop = new SchemaBuilder(db).dropTable("posts");
  const waiting = engine === "mysql"
    ? "information_schema.processlist WHERE db = DATABASE() AND state LIKE '%metadata lock'"
    : "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  while ((await app.query(`SELECT 1 FROM ${waiting}`)).length === 0);
  await app.query(READ, [], { timeout: 20_000 });
  await report.release();
  await drop;
  assert.deepEqual(await tables(db), ["log"]);
}, SERVERS);

testEngines("a migration of data waits for a row as usual", async ({ db, url }) => {
  await db.execute(`${SET_UP}; INSERT INTO log VALUES (1)`);
  await using app = await connect(url);
  await using writer = await holding(app, "UPDATE log SET n = 2");
  let attempts = 0;
  const type = migration("A", { up: [() => attempts++, "UPDATE log SET n = n * 10"] });
  await new Migrator([type], db).runMigrations({
    onProgress: ({ milliseconds }) => milliseconds > 0 && writer.release(),
  });
  assert.deepEqual([attempts, await db.query("SELECT n FROM log")], [1, [{ n: 20 }]]);
}, SERVERS);

testEngines(
  "a long statement shows its progress, and a signal cancels it",
  async ({ db, engine }) => {
    const [sql, running] = engine === "mysql"
      ? ["SELECT SLEEP(60)", "information_schema.processlist WHERE db = DATABASE() AND info"]
      : ["SELECT pg_sleep(60)", "pg_stat_activity WHERE datname = current_database() AND query"];
    const stop = new AbortController();
    const seen: MigrationProgress[] = [];
    const onProgress = (each: MigrationProgress) => seen.push(each) > 1 && stop.abort();
    const migrator = new Migrator([migration("A", { up: [sql] })], db);
    await assert.rejects(migrator.runMigrations({ signal: stop.signal, onProgress }), /aborted/);
    assert.deepEqual(seen[0], { name: "A", sql, milliseconds: 0 });
    assert.ok(seen[1].sql === sql && seen[1].milliseconds > 0);
    assert.deepEqual(await db.query(`SELECT 1 FROM ${running} = ?`, [sql]), []);
    assert.deepEqual(await states(migrator), ["A pending"]);
    await assert.rejects(migrator.runMigrations({ signal: stop.signal }), /Stopped before "A"/);
  },
  SERVERS,
);

testEngines("progress has the server's own stage", async ({ db, url, engine }) => {
  await db.execute(SET_UP);
  await using app = await connect(url);
  await using writer = await holding(app, "INSERT INTO posts VALUES (1)");
  let stage: string | undefined;
  const type = migration("A", { online: true, up: [alter("posts", (t) => t.addIndex("id"))] });
  await new Migrator([type], db).runMigrations({
    onProgress: (each) =>
      /waiting/i.test(each.stage ?? "") && (stage = each.stage, writer.release()),
  });
  assert.match(stage!, engine === "mysql" ? /metadata lock/ : /waiting for writers/);
}, SERVERS);

Deno.test("a MySQL script is cut between statements, and never inside a body", () => {
  const cut = (...parts: string[]) => splitScript(parts.join(";")).map(({ sql }) => sql);
  const statements = [
    "ALTER TABLE a ADD end int COMMENT ';'",
    " CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW BEGIN IF new.end THEN DO 1; END IF; " +
    "SET @a = CASE WHEN 1 THEN 2 END; CASE WHEN 1 THEN BEGIN END; END CASE; END",
    " /*!40101 SET @a = 1 */",
  ];
  assert.deepEqual(cut(...statements, " -- done"), statements);
  const bare = "DROP TABLE b; CREATE PROCEDURE p() IF 1 THEN DO 1; DO 2; END IF";
  assert.deepEqual(splitScript(bare), [{ sql: bare, repeatable: false }]);
});
