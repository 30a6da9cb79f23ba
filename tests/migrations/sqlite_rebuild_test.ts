import assert from "node:assert/strict";
import { connect, type IConnection } from "../../databases/mod.ts";
import { Migrator } from "../../migrations/mod.ts";
import { migration } from "./support.ts";

const REBUILD = [
  "CREATE TABLE new_users (id integer PRIMARY KEY, name text NOT NULL DEFAULT '')",
  "INSERT INTO new_users (id) SELECT id FROM users",
  "DROP TABLE users",
  "ALTER TABLE new_users RENAME TO users",
];

async function usersAndPosts(): Promise<IConnection> {
  const db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE users (id integer PRIMARY KEY)");
  await db.execute("CREATE TABLE posts (user_id integer REFERENCES users ON DELETE CASCADE)");
  await db.execute("INSERT INTO users VALUES (1), (2)");
  await db.execute("INSERT INTO posts VALUES (1), (2)");
  return db;
}

const posts = async (db: IConnection) => (await db.query("SELECT * FROM posts")).length;

for (const mode of ["in its transaction", "in an atomic run", "with no transaction"]) {
  Deno.test(`rebuilding a table ${mode} keeps the rows that refer to it`, async () => {
    await using db = await usersAndPosts();
    const plan = { up: REBUILD, down: REBUILD, transactional: mode !== "with no transaction" };
    const migrator = new Migrator([migration("Rebuild", plan)], db);
    const options = { atomic: mode === "in an atomic run" };
    await migrator.runMigrations(options);
    await migrator.rollBackMigrations(1, options);
    assert.equal(await posts(db), 2);
    await db.execute("DELETE FROM users WHERE id = 1");
    assert.equal(await posts(db), 1, "foreign keys are on again");
  });
}

Deno.test("a migration that turns foreign keys on does not endanger the next", async () => {
  await using db = await usersAndPosts();
  const first = migration("A", { up: ["PRAGMA foreign_keys = ON"], transactional: false });
  await new Migrator([first, migration("B", { up: REBUILD })], db).runMigrations();
  assert.equal(await posts(db), 2);
});

Deno.test("a migration that orphans rows is undone", async () => {
  await using db = await usersAndPosts();
  const migrator = new Migrator([migration("A", { up: ["DELETE FROM users WHERE id = 1"] })], db);
  await assert.rejects(migrator.runMigrations(), /foreign key \(1 in "posts" with no "users"\)/);
  assert.equal((await db.query("SELECT * FROM users")).length, 2);
  assert.deepEqual(await db.query("PRAGMA foreign_keys"), [{ foreign_keys: 1 }]);
});

Deno.test("orphans and malformed keys from before do not block a migration", async () => {
  await using db = await usersAndPosts();
  await db.execute("PRAGMA foreign_keys = OFF");
  await db.execute("INSERT INTO posts VALUES (9)");
  assert.deepEqual(await new Migrator([migration("A")], db).runMigrations(), ["A"]);
  await db.execute("CREATE TABLE malformed (n integer REFERENCES a (n))");
  assert.deepEqual(await new Migrator([migration("B")], db).runMigrations(), ["B"]);
  assert.deepEqual(await db.query("PRAGMA foreign_keys"), [{ foreign_keys: 0 }]);
});
