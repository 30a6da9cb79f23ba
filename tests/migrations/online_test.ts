import assert from "node:assert/strict";
import { connect, type IConnection } from "../../databases/mod.ts";
import { interceptSession } from "../../databases/session_control.ts";
import { differences, takeSnapshot } from "../../migrations/checking/snapshot.ts";
import { Migrator, SchemaBuilder, type TableEditor } from "../../migrations/mod.ts";
import { kindOf, writes } from "../../migrations/statement_kind.ts";
import type { DialectName } from "../../query_builders/mod.ts";
import { testEngines } from "../support/engines.ts";
import { alter, holding, migration, type Plan, states } from "./support.ts";

const SERVERS: DialectName[] = ["postgresql", "mysql"];

async function setUp(db: IConnection): Promise<void> {
  const schema = new SchemaBuilder(db);
  for (const table of ["notes", "users", "teams", "executedmigrations"]) {
    await schema.dropTable(table, { ifExists: true });
  }
  await schema.createTable("teams", (t) => ({ id: t.id() }));
  await schema.createTable("users", (t) => ({
    id: t.id(),
    email: t.string(80).nullable(),
    score: t.integer(),
  }));
  await db.execute("INSERT INTO users (email, score) VALUES ('a', 1), ('b', 1)");
}

/** Changes of each kind. Neither repeating one nor passing over one gives the same schema. */
const changes = (engine: DialectName): Plan["up"] => [
  alter("users", (t) => {
    t.addColumn("team_id", t.references("teams").nullable());
    t.changeColumn("email", t.string(90));
    t.addUnique("email");
    if (engine !== "mysql") t.addCheck("positive", "score > 0");
  }),
  alter("users", (t) => t.renameColumn("score", "points")),
  async (_, schema) =>
    await schema.hasColumn("users", "state") ||
    schema.alterTable("users", (t) => t.addColumn("state", t.enum(["a"]).default("a").index())),
  (_, schema) => schema.createTable("notes", (t) => ({ user_id: t.references("users") })),
];

testEngines("an online migration gives the same schema as any other", async ({ db, engine }) => {
  await setUp(db);
  await new Migrator([migration("A", { up: changes(engine) })], db).runMigrations();
  const expected = await takeSnapshot(db);
  await setUp(db);
  const type = migration("A", { up: changes(engine), online: true });
  const runs = await Promise.all([1, 2, 3].map(() => new Migrator([type], db).runMigrations()));
  assert.deepEqual(runs.flat(), ["A"]);
  assert.deepEqual(differences(expected, await takeSnapshot(db)), []);
});

testEngines(
  "an online migration that dies at any write is finished by the next run",
  async ({ db, engine }) => {
    const migrator = new Migrator([migration("A", { up: changes(engine), online: true })], db);
    /** Loses the session once the server has run some writes. Gives whether the run got that far. */
    const dieAfter = (count: number) =>
      db.withSession(() => {
        interceptSession(db, async (sql, values, send) => {
          if (count === 0) throw new Error("Dead");
          const result = await send(sql, values);
          if (writes(kindOf(db.dialect, sql)) && --count === 0) throw new Error("Dead");
          return result;
        });
        return migrator.runMigrations();
      }).then(() => false, () => true);

    await setUp(db);
    await migrator.runMigrations();
    const expected = await takeSnapshot(db);
    let count = 0;
    for (let died = true; died;) {
      await setUp(db);
      died = await dieAfter(++count);
      await migrator.runMigrations();
      assert.deepEqual(differences(expected, await takeSnapshot(db)), [], `after ${count} writes`);
      assert.deepEqual(await states(migrator), ["A applied"]);
    }
    assert.ok(count > 12);
  },
  SERVERS,
);

testEngines(
  "a build blocks no write, and what a stopped one leaves is replaced",
  async ({ db, url }) => {
    await setUp(db);
    await using app = await connect(url);
    await using writer = await holding(app, "UPDATE users SET score = 2 WHERE id = 1");
    const up = [alter("users", (t) => t.addUnique("email", { name: "one", where: "score > 0" }))];
    const migrator = new Migrator([migration("A", { up, online: true })], db);
    const stop = new AbortController();
    const write = () => app.execute("UPDATE users SET score = 3 WHERE id = 2");
    const run = migrator.runMigrations({
      signal: stop.signal,
      onProgress: ({ stage }) => stage && write().then(() => stop.abort()),
    });
    await assert.rejects(run, /half done\. The next migrations:up goes on with it/);
    const isValid = () =>
      db.query("SELECT indisvalid FROM pg_index WHERE indexrelid = 'one'::regclass");
    assert.deepEqual(await isValid(), [{ indisvalid: false }]);
    await assert.rejects(migrator.rollBackMigrations(), /"A" is half done/);
    await writer.release();
    assert.deepEqual(await migrator.runMigrations(), ["A"]);
    assert.deepEqual(await isValid(), [{ indisvalid: true }]);
  },
  ["postgresql"],
);

testEngines("what cannot be done online, or fails, leaves nothing", async ({ db, engine }) => {
  await setUp(db);
  await db.execute("INSERT INTO users (score) VALUES (0)");
  const before = await takeSnapshot(db);
  const extra = (t: TableEditor) => t.addColumn("extra", t.text().nullable());
  const cases: [RegExp, Plan["up"]][] = [
    [/type of "score" cannot be done online|cannot be done online.*Add a column/, [
      alter("users", (t) => [extra(t), t.changeColumn("score", t.bigint())]),
    ]],
    [/type of "email" cannot be done online\. Add a column/, [
      alter("users", (t) => [extra(t), t.changeColumn("email", t.string(9).nullable())]),
    ]],
    [/cannot be done online/, [
      alter("users", (t) => [extra(t), t.addColumn("twice", t.integer().generated("score * 2"))]),
    ]],
    [/as SQL text, cannot be done online\. Use this\.schema/, ["UPDATE users SET score = 9"]],
    [/as SQL text/, ["CREATE INDEX by_score ON users (score)"]],
    [/outside any transaction/, [(db, schema) => db.transaction(() => schema.dropTable("users"))]],
    [/holds NULL/, [alter("users", (t) => t.changeColumn("email", t.string(80)))]],
    [/unique|duplicate/i, [alter("users", (t) => t.addUnique("score"))]],
    [engine === "mysql" ? /For a check, use/ : /violated/, [
      alter("users", (t) => t.addCheck("positive", "score > 0")),
    ]],
  ];
  if (engine === "postgresql") {
    cases.push(
      [/computing "luck"/, [
        alter("users", (t) => t.addColumn("luck", t.float().defaultSql("random()"))),
      ]],
      [/"teams_pkey" already exists/, [
        alter("users", (t) => t.addIndex("score", { name: "teams_pkey" })),
      ]],
    );
  }
  for (const [message, up] of cases) {
    const migrator = new Migrator([migration("A", { up, online: true })], db);
    await assert.rejects(migrator.runMigrations(), message);
    assert.deepEqual(differences(before, await takeSnapshot(db)), [], `${message}`);
    assert.deepEqual(await states(migrator), ["A pending"], `${message}`);
  }
}, SERVERS);

testEngines("an online migration goes on once its rows fit, and rolls back", async ({ db }) => {
  await setUp(db);
  const before = await takeSnapshot(db);
  const up = [alter("users", (t) => t.addColumn("team_id", t.references("teams").default(1)))];
  const down = [alter("users", (t) => t.dropColumn("team_id"))];
  const migrator = new Migrator([migration("A", { up, down, online: true })], db);
  await assert.rejects(migrator.runMigrations(), /(foreign key|no parent)[^]*goes on with it/);
  await db.execute("UPDATE users SET team_id = 2; UPDATE users SET team_id = 1");
  await db.execute("INSERT INTO teams (id) VALUES (1)");
  assert.deepEqual(await migrator.runMigrations(), ["A"]);
  await assert.rejects(db.execute("UPDATE users SET team_id = 2"), /foreign key/i);
  assert.deepEqual(await migrator.rollBackMigrations(), ["A"]);
  assert.deepEqual(differences(before, await takeSnapshot(db)), []);
}, SERVERS);

testEngines("an atomic run refuses an online migration", async ({ db }) => {
  const migrator = new Migrator([migration("A", { online: true })], db);
  await assert.rejects(migrator.runMigrations({ atomic: true }), /"A" is not transactional/);
}, ["postgresql"]);

testEngines("a key, an enum's values and a default change online", async ({ db }) => {
  const make = async (online: boolean) => {
    await db.execute("DROP TABLE IF EXISTS a, executedmigrations");
    await new SchemaBuilder(db).createTable("a", (t) => ({ n: t.integer(), e: t.enum(["a"]) }));
    await db.execute("INSERT INTO a VALUES (1, 'a')");
    const up = [
      alter("a", (t) => {
        t.changeColumn("n", t.integer().default(5));
        t.changeColumn("e", t.enum(["a", "b"]));
      }),
      alter("a", (t) => t.addKey("n")),
    ];
    await new Migrator([migration("A", { up, online })], db).runMigrations();
    return await takeSnapshot(db);
  };
  assert.deepEqual(differences(await make(false), await make(true)), []);
}, SERVERS);
