import assert from "node:assert/strict";
import { connect, type IConnection, readSchema } from "../../../databases/mod.ts";
import { Migration, Migrator, SchemaBuilder, type TableEditor } from "../../../migrations/mod.ts";

const TABLES = `
  CREATE TABLE [the users] ( -- a comment, with (a bracket
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT COLLATE NOCASE NOT NULL DEFAULT 'a, (b' UNIQUE CHECK (name <> 'root'),
    boss INT REFERENCES [the users] ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED,
    pet INT REFERENCES pets (number) ON DELETE SET NULL,
    loose ANY, -- the last stored one
    shout TEXT GENERATED ALWAYS AS (upper(name)) VIRTUAL,
    CONSTRAINT sane CHECK (id > 0) CHECK (id < 999)
  ) STRICT;
  CREATE TABLE pets (number INT, owner INT NOT NULL REFERENCES "THE USERS" ON DELETE CASCADE, name TEXT);
  CREATE UNIQUE INDEX pet_numbers ON pets (number);
  CREATE TABLE toys (
    pet INT REFERENCES pets (number) ON DELETE CASCADE, name TEXT, PRIMARY KEY (pet, name)
  ) WITHOUT ROWID;
  CREATE TABLE log (line TEXT);
  CREATE INDEX bossed ON [the users] (lower(name) DESC) WHERE boss IS NOT NULL;
  CREATE VIEW names AS SELECT name FROM [the users];
  CREATE TRIGGER joined AFTER INSERT ON [the users] BEGIN INSERT INTO log VALUES (new.name); END;
  CREATE TRIGGER lost AFTER DELETE ON pets BEGIN INSERT INTO log VALUES ('lost'); END;
  CREATE TEMP TRIGGER broken AFTER DELETE ON toys BEGIN INSERT INTO log VALUES ('broken'); END;
  INSERT INTO [the users] (id, name, loose) VALUES (1, 'Ada', '007'), (2, 'Bo', 1.0), (50, 'Cy', 0);
  DELETE FROM [the users] WHERE id = 50;
  INSERT INTO pets (rowid, number, owner) VALUES (40, 7, 1);
  INSERT INTO toys VALUES (7, 'ball');
  UPDATE [the users] SET boss = 2, pet = 7 WHERE id = 1`;

function snapshot(db: IConnection): Promise<unknown[]> {
  return Promise.all([
    "SELECT *, typeof(loose) FROM [the users]",
    "SELECT rowid, * FROM pets",
    "SELECT * FROM toys",
    "SELECT * FROM log",
    "SELECT * FROM names",
    "SELECT * FROM sqlite_sequence",
    "SELECT sql FROM sqlite_temp_schema",
    "SELECT sql FROM sqlite_schema WHERE type <> 'table' AND sql NOT NULL ORDER BY name",
    "SELECT name, wr, strict FROM pragma_table_list WHERE name <> 'executedmigrations' ORDER BY 1",
    "SELECT * FROM pragma_foreign_keys, pragma_defer_foreign_keys",
  ].map((sql) => db.query(sql)));
}

async function change(schema: SchemaBuilder): Promise<void> {
  await schema.alterTable("the users", (t) => t.changeColumn("name", t.string(9).noDefault()));
  await schema.alterTable("pets", (t) => t.changeColumn("owner", t.bigint()));
  await schema.alterTable("toys", (t) => t.changeColumn("name", t.string(9)));
}

class Change extends Migration {
  static getCreationDate = () => new Date(0);
  up = () => change(this.schema);
}

const PLACES: Record<string, (db: IConnection) => Promise<unknown>> = {
  "alone": (db) => change(new SchemaBuilder(db)),
  "in a transaction": (db) => db.transaction((tx) => change(new SchemaBuilder(tx))),
  "in a migration": (db) => new Migrator([Change], db).runMigrations(),
};

for (const [place, run] of Object.entries(PLACES)) {
  Deno.test(`a rebuild ${place} keeps everything else`, async () => {
    await using db = await connect("sqlite::memory:");
    await db.execute(TABLES);
    const before = await snapshot(db);
    await run(db);
    assert.deepEqual(await snapshot(db), before);
    const { columns } = (await readSchema(db)).tables["the users"];
    assert.deepEqual(columns.name, { type: "string", length: 9, collation: "NOCASE" });

    const insert = (row: string) =>
      db.execute(`INSERT INTO [the users] (id, name) VALUES (${row})`);
    await assert.rejects(insert("3, 'ADA'"), /UNIQUE/);
    for (const row of ["3, 'root'", "0, 'Di'", "999, 'Di'", "3, 'far too long'"]) {
      await assert.rejects(insert(row), /CHECK/);
    }
    assert.equal((await insert("NULL, 'Di'")).lastInsertId, 51);
    await db.execute("DELETE FROM [the users] WHERE id = 1");
    assert.deepEqual(await db.query("SELECT * FROM toys"), []);
  });
}

Deno.test("a change that would break a view, a trigger or a child is undone", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute(`${TABLES}; CREATE VIEW pet_names AS SELECT name FROM pets`);
  const before = await snapshot(db);
  const cases: [string, RegExp, (t: TableEditor) => void][] = [
    ["pets", /view pet_names/, (t) => t.dropColumn("name")],
    ["pets", /needs a key that is dropped/, (t) => t.dropUnique("pet_numbers")],
    ["the users", /Cannot alter/, (t) => t.dropColumn("name")],
    ["the users", /Cannot alter/, (t) => t.dropColumn("id")],
  ];
  for (const [table, message, edit] of cases) {
    const refuse = () => assert.rejects(new SchemaBuilder(db).alterTable(table, edit), message);
    await refuse();
    await db.transaction(refuse);
  }
  assert.deepEqual(await snapshot(db), before);
});

Deno.test("a rebuild keeps an empty table's sequence, and never merges rows", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute(
    `CREATE TABLE a (id INTEGER PRIMARY KEY AUTOINCREMENT, n TEXT UNIQUE ON CONFLICT REPLACE);
    INSERT INTO a (n) VALUES ('1'), ('1.0')`,
  );
  const alter = () =>
    new SchemaBuilder(db).alterTable("a", (t) => t.changeColumn("n", t.integer().notNull()));
  await assert.rejects(alter(), /UNIQUE/);
  await db.execute("DELETE FROM a");
  await alter();
  assert.equal((await db.execute("INSERT INTO a (n) VALUES (1)")).lastInsertId, 3);
});
