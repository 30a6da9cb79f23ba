import assert from "node:assert/strict";
import { connect, type IConnection, readSchema } from "../../../databases/mod.ts";
import { SchemaBuilder, type TableEditor } from "../../../migrations/mod.ts";
import { testEngines } from "../../support/engines.ts";

async function blog(db: IConnection): Promise<SchemaBuilder> {
  const schema = new SchemaBuilder(db);
  await schema.createTable("users", (t) => ({ id: t.id(), name: t.string(20).unique() }));
  await schema.createTable("posts", (t) => ({
    id: t.id(),
    user_id: t.references("users", { onDelete: "cascade", name: "author" }),
    title: t.string(20).nullable(),
    state: t.enum(["draft", "live"]),
    score: t.integer(),
  }), { checks: { positive: "score > 0" } });
  await db.execute(`INSERT INTO users (name) VALUES ('Ada');
    INSERT INTO posts (user_id, title, state, score) VALUES (1, 'Hello', 'live', 5), (1, NULL, 'draft', 5)`);
  return schema;
}

async function snapshot(db: IConnection): Promise<unknown[]> {
  return [await readSchema(db), await db.query("SELECT * FROM posts ORDER BY 1")];
}

testEngines(
  "a change that is wrong, or that the rows do not fit, changes nothing",
  async ({ db }) => {
    const schema = await blog(db);
    const before = await snapshot(db);
    const cases: [RegExp, (t: TableEditor) => void][] = [
      [/no column "titel"/, (t) => t.dropColumn("titel")],
      [/already has a column "title"/, (t) => t.renameColumn("state", "Title")],
      [/cannot be a name/, (t) => t.addColumn("", t.text())],
      [/needs a type/, (t) => t.addColumn("a", "text" as never)],
      [/"a" needs a default or nullable/, (t) => t.addColumn("a", t.integer())],
      [/"title" holds NULL/, (t) => t.changeColumn("title", t.text().notNull())],
      [/cannot hold its default, 'abc'/, (t) => t.addColumn("a", t.string(2).default("abc"))],
      [/cannot hold its default/, (t) => t.addColumn("a", t.date().default("2023-02-29"))],
      [/cannot hold its default/, (t) => t.addColumn("a", t.decimal(3, 1).default("1; DROP"))],
      [/cannot have the length/, (t) => t.addColumn("a", t.string("1) x" as never))],
      [/distinct strings/, (t) => t.addColumn("a", t.enum([]))],
      [/cannot default to now/, (t) => t.addColumn("a", t.text().defaultNow())],
      [/has no type for/, (t) => t.addColumn("a", t.vendor({}))],
      [/no such table/, (t) => t.addColumn("a", t.references("tags"))],
      [
        /no option "ondelete"/,
        (t) => t.addColumn("a", t.references("users", { ondelete: 1 } as never)),
      ],
      [/is not one of/, (t) => t.addForeignKey("score", "users", { onDelete: "x" as never })],
      [/must be nullable/, (t) => t.addForeignKey("score", "users", { onDelete: "set null" })],
      [/not its primary key/, (t) => t.addForeignKey("score", "posts", { references: "user_id" })],
      [/already has the primary key/, (t) => t.addKey("score")],
      [/must be the whole primary key/, (t) => t.dropKey()],
      [/needs its index/, (t) => t.dropIndex("user_id")],
      [/no check "negative", only: positive/, (t) => t.dropCheck("negative")],
      [/generated/, (t) => t.changeColumn("score", t.integer().generated("1"))],
      [/no column "b"/, (t) => [t.changeColumn("extra", t.text().nullable()), t.dropColumn("b")]],
      // The engine refuses these, each in its own words.
      [/title/, (t) => t.changeColumn("title", t.string(3).nullable())],
      [/title/, (t) => t.changeColumn("title", t.integer().nullable())],
      [/state/, (t) => t.changeColumn("state", t.enum(["draft"]))],
      [/unique|duplicate/i, (t) => t.addUnique("score")],
      [/small/, (t) => t.addCheck("small", "score < 5")],
      [/foreign key|no parent/, (t) => t.addForeignKey("score", "users")],
      [
        /foreign key|no parent/,
        (t) => [t.renameColumn("user_id", "a"), t.addForeignKey("score", "users")],
      ],
      [
        /foreign key|no parent/,
        (t) => [t.dropForeignKey("author"), t.addForeignKey("score", "users", { name: "author" })],
      ],
    ];
    for (const [message, edit] of cases) {
      const altering = schema.alterTable("posts", (t) => {
        t.addColumn("extra", t.text().nullable());
        edit(t);
      });
      await assert.rejects(altering, { name: "MigrationException", message }, `${edit}`);
    }
    await assert.rejects(schema.dropTable("users"), /Cannot drop table "users"/);
    await assert.rejects(schema.alterTable("users", (t) => t.dropColumn("id")), /Cannot alter/);
    await assert.rejects(schema.renameTable("posts", "users"), /"users" already exists/);
    await assert.rejects(schema.alterTable("post", () => {}), /does not exist/);
    await assert.rejects(schema.createTable("a", () => ({})), /needs a column/);
    await assert.rejects(
      schema.createTable("a", (t) => ({ a: t.references("a").primary() })),
      /no type/,
    );
    assert.deepEqual(await snapshot(db), before);
  },
);

testEngines("changeColumn converts values, and keeps keys and checks", async ({ db }) => {
  const schema = await blog(db);
  await schema.alterTable("users", (t) => t.changeColumn("name", t.string(40)));
  await schema.alterTable("posts", (t) => {
    t.renameColumn("score", "points");
    t.changeColumn("points", t.decimal(5, 1));
    t.changeColumn("state", t.enum(["draft", "live", "gone"]));
    t.changeColumn("id", t.bigId());
    t.addColumn("day", t.string().default("2024-05-06"));
    t.changeColumn("day", t.instant().nullable().noDefault());
    t.addColumn("ratio", t.float().default(1.75));
    t.changeColumn("ratio", t.integer().default(9), { using: "round(ratio)" });
    t.addColumn("flag", t.boolean().default(true));
    t.changeColumn("flag", t.string(1).default("0"));
    t.dropForeignKey("author");
    t.addForeignKey("user_id", "users", { name: "author" });
  });
  const insert = "INSERT INTO posts (user_id, state, points) VALUES (1, 'gone', ?)";
  await db.execute(insert, [1]);
  const day = new Date("2024-05-06");
  assert.deepEqual(
    await db.query("SELECT id, points, day, ratio, flag FROM posts WHERE id > 1 ORDER BY id"),
    [
      { id: 2, points: "5.0", day, ratio: 2, flag: "1" },
      { id: 3, points: "1.0", day: null, ratio: 9, flag: "0" },
    ],
  );
  await assert.rejects(db.execute(insert, [0]), /positive/);
  await assert.rejects(db.execute("INSERT INTO users (name) VALUES ('Ada')"), /unique|duplicate/i);
  await assert.rejects(db.execute("DELETE FROM users"), /foreign key/i);
  assert.deepEqual((await readSchema(db)).tables.posts.columns.id, {
    type: "bigint",
    autoIncrement: true,
  });
});

testEngines("a primary key can be replaced, and numbered or not", async ({ db }) => {
  const schema = await blog(db);
  await schema.createTable("tags", (t) => ({ id: t.integer() }));
  await schema.createTable(
    "pairs",
    (t) => ({ a: t.references("users"), b: t.integer().unique() }),
    { key: ["a", "b"] },
  );
  await db.execute("INSERT INTO tags VALUES (0), (7); INSERT INTO pairs VALUES (1, 4)");
  await assert.rejects(schema.alterTable("pairs", (t) => t.dropColumn("a")), /dropKey\(\) first/);
  await schema.alterTable("pairs", (t) => {
    t.dropKey();
    t.addColumn("id", t.id());
    t.renameForeignKey("a", "to_user");
  });
  assert.deepEqual(await db.query("SELECT * FROM pairs"), [{ a: 1, b: 4, id: 1 }]);
  await schema.alterTable("pairs", (t) => {
    t.dropForeignKey("to_user");
    t.dropIndex("a");
    t.changeColumn("id", t.integer());
  });
  const { columns, ...keys } = (await readSchema(db)).tables.pairs;
  assert.deepEqual([columns.id, keys], [{ type: "integer" }, { key: ["id"], unique: [["b"]] }]);

  await schema.alterTable("tags", (t) => {
    t.changeColumn("id", t.id());
    t.addColumn("name", t.text().nullable());
  });
  await db.execute("INSERT INTO tags (name) VALUES ('a')");
  assert.deepEqual(await db.query("SELECT id FROM tags ORDER BY id"), [{ id: 0 }, { id: 7 }, {
    id: 8,
  }]);
});

testEngines("made-up names fit, and avoid those that are taken", async ({ db }) => {
  const schema = await blog(db);
  const long = "é".repeat(31);
  const create = () =>
    schema.createTable(long, (t) => ({
      [`${long}a`]: t.references("users").unique(),
      [`${long}b`]: t.references("users"),
      [`${long}c`]: t.enum(["a"]).index(),
    }));
  await create();
  await schema.renameTable(long, "old");
  assert.deepEqual([await schema.hasTable(long), await schema.hasTable("old")], [false, true]);
  await create();
  assert.ok(await schema.hasColumn(long, `${long}c`));
  assert.ok(!await schema.hasColumn(long, "id") && !await schema.hasColumn("😀", "id"));
  await schema.dropTable(long);
  await schema.dropTable(long, { ifExists: true });
  await assert.rejects(schema.dropTable(long), /does not exist/);
});

testEngines("a name that the server would cut is refused", async ({ db }) => {
  const creating = new SchemaBuilder(db).createTable("a".repeat(65), (t) => ({ id: t.id() }));
  await assert.rejects(creating, /cannot be a name/);
}, ["postgresql", "mysql"]);

testEngines(
  "MySQL gets one strict statement, which repeats what CHANGE forgets",
  async ({ url }) => {
    const statements: string[] = [];
    await using db = await connect(url, { onQuery: ({ sql }) => void statements.push(sql) });
    const schema = new SchemaBuilder(db);
    await db.execute(`CREATE TABLE old (
    id int unsigned PRIMARY KEY,
    name varchar(9) COLLATE latin1_german1_ci COMMENT 'Their name' CHECK (name <> 'x'),
    seen timestamp DEFAULT now() ON UPDATE now(), unused int) CHARACTER SET latin1;
    INSERT INTO old (id, name) VALUES (1, 'Ada')`);
    await db.withSession(async () => {
      await db.execute("SET sql_mode = 'NO_BACKSLASH_ESCAPES'");
      await schema.alterTable("old", (t) => {
        t.renameColumn("name", "title");
        t.changeColumn("title", t.string(20).notNull());
        t.changeColumn("seen", t.instant().notNull().defaultNow());
        t.dropColumn("unused");
        t.addColumn("path", t.string().default("\\😀").unique());
        t.addColumn("parent", t.references("old").nullable());
      });
      assert.equal(statements.filter((sql) => sql.startsWith("ALTER")).length, 1);
      await assert.rejects(schema.alterTable("old", (t) => t.changeColumn("title", t.string(1))));
      assert.deepEqual(await db.query("SELECT @@sql_mode AS mode"), [{
        mode: "NO_BACKSLASH_ESCAPES",
      }]);
    });
    assert.deepEqual(await db.query("SELECT title, path FROM old"), [{
      title: "Ada",
      path: "\\😀",
    }]);
    const [{ "Create Table": sql }] = await db.query<Record<string, string>>(
      "SHOW CREATE TABLE old",
    );
    for (
      const kept of [
        /german1_ci.*Their name/,
        /ON UPDATE/i,
        /`title` <> /,
        /`parent` int.* unsigned/,
      ]
    ) {
      assert.match(sql, kept);
    }

    const refuses = (message: RegExp, edit: (t: TableEditor) => void) =>
      assert.rejects(schema.alterTable("old", edit), message);
    await refuses(/cannot index \(a\)/, (t) => t.addColumn("a", t.text().nullable().unique()));
    await refuses(
      /cannot index \(path\)/,
      (t) => t.changeColumn("path", t.string(769).noDefault()),
    );
    await refuses(
      /"set default"/,
      (t) => t.addForeignKey("id", "old", { onDelete: "set default" }),
    );
    await refuses(/would trim/, (t) => t.addColumn("a", t.enum(["a "]).nullable()));
  },
  ["mysql"],
);

testEngines("PostgreSQL keeps a collation, and widens a serial", async ({ db }) => {
  await db.execute(`CREATE TABLE old (id serial PRIMARY KEY, name varchar(9) COLLATE "C", n int);
    CREATE VIEW numbers AS SELECT n FROM old`);
  await new SchemaBuilder(db).alterTable("old", (t) => {
    t.changeColumn("id", t.bigId());
    t.changeColumn("name", t.text().notNull().default("a"));
    t.changeColumn("n", t.integer().notNull().default(1));
  });
  await db.execute("SELECT setval('old_id_seq', 3000000000); INSERT INTO old DEFAULT VALUES");
  assert.deepEqual(await db.query("SELECT id, n, collation for (name) AS rule FROM old"), [
    { id: 3000000001, n: 1, rule: '"C"' },
  ]);
}, ["postgresql"]);

testEngines("a column that another is computed from can be renamed", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("a", (t) => ({
    n: t.integer(),
    s: t.string(9),
    twice: t.integer().generated("n * 2").index(),
    tea: t.string(9).nullable().generated("replace(s, 'x', 'é🍵')"),
  }));
  await schema.alterTable("a", (t) => [t.renameColumn("n", "m"), t.renameColumn("s", "n")]);
  await db.execute("INSERT INTO a (m, n) VALUES (2, 'x')");
  assert.deepEqual(await db.query("SELECT * FROM a"), [{ m: 2, n: "x", twice: 4, tea: "é🍵" }]);
});
