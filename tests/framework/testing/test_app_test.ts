import assert from "node:assert/strict";
import { Hono } from "npm:hono@^5.0.3";
import { type AppEnv, joinHono } from "../../../framework/hono/mod.ts";
import { type TestApp, testApp } from "../../../framework/testing/mod.ts";
import { Bootstrapper, HttpBootstrapper, IConnection } from "../../../mod.ts";
import { ROOT_URL, spawnDeno } from "../../support/subprocess.ts";
import { testProject } from "./support.ts";

const NOTES = `
  await schema.createTable("kinds", (t) => ({ id: t.id(), name: t.string(20) }));
  await schema.createTable("notes", (t) => ({ id: t.id(), kind_id: t.references("kinds") }));
  await db.execute("INSERT INTO kinds (name) VALUES ('plain')");`;

async function assertFresh({ db }: TestApp): Promise<void> {
  await db.execute("INSERT INTO kinds (name) VALUES ('own')");
  await db.execute("INSERT INTO notes (kind_id) VALUES (2)");
  assert.deepEqual(await db.query("SELECT * FROM kinds ORDER BY id"), [
    { id: 1, name: "plain" },
    { id: 2, name: "own" },
  ]);
  assert.deepEqual(await db.query("SELECT * FROM notes"), [{ id: 1, kind_id: 2 }]);
}

testProject("each test starts from the migrations, which ran once", NOTES, async (project) => {
  const start = () => testApp(project.config, undefined, project.options);
  for (const spoil of ["UPDATE kinds SET name = 'spoilt'", "DELETE FROM notes", "SELECT 1"]) {
    await using t = await start();
    await assertFresh(t);
    await t.db.execute(spoil);
  }
  assert.equal(project.migrations(), 1);
  for (
    const spoil of ["ALTER TABLE notes ADD COLUMN more integer", "DROP TABLE notes", "SELECT 1"]
  ) {
    await using t = await start();
    await assertFresh(t);
    await t.db.execute(spoil);
  }
});

testProject("tests at the same time have a database each", NOTES, async ({ config, options }) => {
  await using stack = new AsyncDisposableStack();
  const apps = await Promise.all(
    [1, 2, 3].map(async () => stack.use(await testApp(config, undefined, options))),
  );
  await Promise.all(apps.map(assertFresh));
});

testProject("a killed run leaves nothing in the way", NOTES, async ({ config, options }) => {
  await using child = spawnDeno([
    "eval",
    `import { testApp } from "${ROOT_URL}framework/testing/mod.ts";
    const t = await testApp(${JSON.stringify({ paths: config.paths })}, undefined, ${
      JSON.stringify(options)
    });
    await t.db.execute("INSERT INTO notes (kind_id) VALUES (1)");
    Deno.kill(Deno.pid, "SIGKILL");`,
  ]);
  const { signal, stderr } = await child.output();
  assert.equal(signal, "SIGKILL", new TextDecoder().decode(stderr));
  await using t = await testApp(config, undefined, options);
  await assertFresh(t);
});

testProject("the app and its visitors use the test's database", NOTES, async (project) => {
  const seen: IConnection[] = [];
  class Early extends Bootstrapper {
    override readonly inject = { run: [IConnection] } as const;
    override run = (db: IConnection) => void seen.push(db);
  }
  const bootstrappers = [Early, ...project.config.bootstrappers!, HttpBootstrapper];
  const config = { ...project.config, bootstrappers };
  const web = new Hono<AppEnv>()
    .all("/", async (c) => c.json(await c.env.db.query("SELECT name FROM kinds")));
  await using t = await testApp(config, web, project.options);
  assert.equal(seen.at(-1), t.db);
  assert.deepEqual((await t.client().get("/")).json(), [{ name: "plain" }]);
  assert.deepEqual(await t.statements(() => t.client().get("/")), ["SELECT name FROM kinds"]);
  assert.throws(() => t.open(), /needs the config's model/);

  await using own = await testApp(
    config,
    (app) => joinHono(app, web, { csrf: false }),
    project.options,
  );
  const post = async ({ client }: TestApp) =>
    (await client().request("/", { method: "POST" })).status;
  assert.deepEqual([await post(t), await post(own)], [403, 200]);
});
