import assert from "node:assert/strict";
import type { IConnection } from "../../databases/mod.ts";
import { WarmApex } from "../console/warm_apex.ts";
import { type EngineContext, testEngines } from "../support/engines.ts";
import { ROOT_URL } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { source, tables } from "./support.ts";

const alter = (edit: string) => `await this.schema.alterTable("users", (t) => { ${edit} });`;

const USERS = source("Users", {
  up: [`await this.schema.createTable("users", (t) => ({
    id: t.id(), key: t.uuid(), email: t.string(80).index(), score: t.integer().default(1),
    state: t.enum(["a", "é"]), at: t.instant().defaultNow().index(),
  }), { checks: { positive: "score > 0", known: "email IN ('a', 'b')" } });`],
});

const oneWay = (...given: Parameters<typeof source>) =>
  source(...given).replace(/async down.*/, "");

function project({ url, engine }: EngineContext, files: Record<string, string>) {
  const folder = tempDir(files);
  const warm = new WarmApex([], { cwd: folder.path });
  const apex = (line: string, server = engine === "sqlite" ? "" : url) =>
    warm.run([...line.split(" "), "--path", "."], { DATABASE_URL: url, TEST_DATABASE_URL: server });
  return {
    write: folder.write,
    apex,
    async check() {
      const { code, stdout, stderr } = await apex("migrations:check --json");
      assert.equal(stderr, "");
      const { faults, warnings, skipped } = JSON.parse(stdout);
      assert.deepEqual([code, skipped], [faults.length > 0 ? 1 : 0, []]);
      const messages = (all: { message: string }[]) => all.map(({ message }) => message).join("\n");
      return { faults: messages(faults), warnings: messages(warnings) };
    },
    async [Symbol.asyncDispose]() {
      using _folder = folder;
      await warm[Symbol.asyncDispose]();
    },
  };
}

testEngines(
  "migrations that undo themselves pass, and the database is only read",
  async (context) => {
    await using app = project(context, {
      "a.ts": USERS,
      "b.ts": source("Reshape", {
        day: 2,
        up: [alter(`t.renameColumn("score", "points"); t.changeColumn("email", t.string(90));
        t.dropColumn("state"); t.dropCheck("positive");`)],
        down: [alter(`t.renameColumn("points", "score"); t.changeColumn("email", t.string(80));
        t.addColumn("state", t.enum(["a", "é"])); t.addCheck("positive", "score > 0");`)],
      }),
    });
    const { faults, warnings } = await app.check();
    assert.equal(faults, "");
    assert.match(
      warnings,
      /"Reshape": it drops or renames column "users\.score", which the running/,
    );
    assert.match(warnings, /drops or renames column "users\.state"/);
    assert.deepEqual(await tables(context.db), []);

    await app.apex("migrations:up");
    assert.equal((await app.apex("migrations:check")).stdout, "Checked 2 migrations: 0 faults\n");
  },
);

testEngines("a down() that leaves a difference, or fails, is a fault", async (context) => {
  await using app = project(context, {
    "a.ts": USERS,
    "b.ts": source("Lossy", {
      day: 2,
      up: [alter('t.changeColumn("score", t.integer().default(2)); t.dropIndex("email");')],
      down: ["SELECT 1"],
    }),
  });
  const { code, stdout } = await app.apex("migrations:check");
  assert.equal(code, 1);
  const fault = String
    .raw`b\.ts:2:18: error: Migration "Lossy": down\(\) does not restore the schema`;
  assert.match(
    stdout,
    RegExp(`${fault}: column "users.score" is .*DEFAULT '?2.*, not .*DEFAULT '?1`),
  );
  assert.match(stdout, RegExp(`${fault}: index "users.users_email_index" is missing`));
  assert.match(stdout, /error: Cannot run migration "Lossy": .*has no index/);
});

async function drift(db: IConnection): Promise<void> {
  const onTable = db.dialect.name === "mysql" ? "ON users" : "";
  await db.execute(`DROP INDEX users_email_index ${onTable}; CREATE TABLE stray (n integer)`);
  await db.execute(
    db.dialect.name === "sqlite"
      ? "ALTER TABLE users ADD n integer CONSTRAINT small CHECK (n < 9)"
      : "ALTER TABLE users ADD CONSTRAINT small CHECK (score < 9), ALTER score SET DEFAULT 5",
  );
}

testEngines("a change by hand is drift", async (context) => {
  await using app = project(context, { "a.ts": USERS });
  await app.apex("migrations:up");
  await drift(context.db);
  const { faults } = await app.check();
  assert.match(faults, /drifted from its migrations: index "users\.users_email_index" is missing/);
  assert.match(faults, /constraint "users\.small" is extra/);
  assert.deepEqual(faults.match(/.{7}stray.*/g), ['table "stray" is extra']);
  if (context.engine === "sqlite") return;
  assert.match(faults, /column "users\.score" is .*DEFAULT '?5/);
  assert.match((await app.apex("migrations:check", "")).stderr, /set TEST_DATABASE_URL/);
});

testEngines("migrations that ran out of order are no drift", async (context) => {
  const setScore = (name: string, day: number) =>
    oneWay(name, { day, up: [alter(`t.changeColumn("score", t.integer().default(${day}));`)] });
  await using app = project(context, { "a.ts": USERS, "c.ts": setScore("Third", 3) });
  await app.apex("migrations:up");
  app.write("b.ts", setScore("Second", 2));
  await app.apex("migrations:up");
  assert.equal((await app.apex("migrations:check")).stdout, "Checked 3 migrations: 0 faults\n");
});

testEngines("what would block a table is a warning, in SQL text too", async (context) => {
  const { engine } = context;
  const retype = {
    postgresql: "ALTER TABLE users ALTER score TYPE bigint",
    mysql: "SELECT 1; ALTER TABLE users MODIFY score bigint NOT NULL DEFAULT 1 -- wider",
    sqlite: alter('t.changeColumn("score", t.bigint().default(1));'),
  }[engine];
  await using app = project(context, {
    "a.ts": USERS,
    "b.ts": oneWay("Retype", { day: 2, up: [retype] }),
    "c.ts": oneWay("Index", {
      day: 3,
      up: ["CREATE INDEX by_score ON users (score)"],
      transactional: false,
    }),
    "d.ts": oneWay("Online", { day: 4, online: true, up: [alter('t.addUnique("email");')] }),
    "e.ts": oneWay("Quick", { day: 5, up: ["ALTER TABLE users ADD bio text"] }),
  });
  const { faults, warnings } = await app.check();
  assert.equal(faults, "");
  assert.match(warnings, /"Quick": it has no down\(\)/);
  assert.deepEqual(
    warnings.match(/"\w+": it \w+ table "users", and blocks its [\w ]+/g),
    {
      postgresql: [
        '"Retype": it rewrites table "users", and blocks its reads and writes meanwhile',
        '"Index": it scans table "users", and blocks its writes meanwhile',
      ],
    }[engine as string] ?? ['"Retype": it rewrites table "users", and blocks its writes meanwhile'],
  );
  const { stdout } = await app.apex("migrations:check --sql");
  assert.match(
    stdout,
    /^-- Index\nCREATE INDEX by_score ON users \(score\);\n\n-- Online\n[^]*users_email_unique/m,
  );
  assert.doesNotMatch(stdout, /executedmigrations|opulent_trial/);
});

testEngines("the app's services reach only the scratch database", async (context) => {
  await using app = project(context, {
    "apex.config.ts": `import { DatabaseBootstrapper } from "${ROOT_URL}mod.ts";
      export default { bootstrappers: [DatabaseBootstrapper] };`,
    "a.ts": `import { IConnection } from "${ROOT_URL}mod.ts";
      class Service { static inject = [IConnection]; constructor(db) { this.db = db; } }
      export class Injected {
        static inject = [Service];
        static getCreationDate() { return new Date(0); }
        constructor(service) { this.db = service.db; }
        up() { return this.db.execute("CREATE TABLE a (n integer)"); }
        down() { return this.db.execute("DROP TABLE a"); }
      }`,
  });
  assert.deepEqual(await app.check(), { faults: "", warnings: "" });
  assert.deepEqual(await tables(context.db), []);
});

testEngines(
  "a constraint that was made anew under a numbered name is the same",
  async (context) => {
    const state = (...values: string[]) =>
      alter(`t.changeColumn("state", t.enum(${JSON.stringify(values)}));`);
    await using app = project(context, {
      "a.ts": USERS,
      "b.ts": source("Widen", {
        day: 2,
        up: [state("a", "b", "é"), state("a", "b", "c", "é")],
        down: [state("a", "é")],
      }),
    });
    assert.equal((await app.check()).faults, "");
  },
  ["postgresql"],
);

testEngines("a half-done migration is one fault, and no drift", async (context) => {
  await using app = project(context, { "a.ts": USERS });
  await app.apex("migrations:up");
  await context.db.execute("UPDATE executedmigrations SET state = 'applying'; DROP TABLE users");
  assert.match((await app.check()).faults, /^Migration "Users" is half done[^\n]*$/);
}, ["sqlite"]);
