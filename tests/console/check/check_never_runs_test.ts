import assert from "node:assert/strict";
import { openInspector } from "../../../databases/inspector.ts";
import { connect, type IConnection, readSchema } from "../../../databases/mod.ts";
import { ID_COLUMN, testEngines } from "../../support/engines.ts";

const EVERYWHERE = [
  "INSERT INTO notes (body) VALUES ('new')",
  "UPDATE notes SET body = 'changed'",
  "DELETE FROM notes",
  "CREATE TABLE made (n integer)",
  "CREATE TABLE copied AS SELECT * FROM notes",
  "ALTER TABLE notes ADD COLUMN extra integer",
  "DROP TABLE notes",
  // The command cuts a text into statements. These are safe even if it cuts wrongly.
  "SELECT 1; DELETE FROM notes",
  "DELETE FROM notes; DROP TABLE notes",
  "COMMIT; DELETE FROM notes; COMMIT",
];

const SEQUENCE = "CREATE SEQUENCE counter";
const BY_ENGINE = {
  sqlite: {
    setUp: [],
    statements: [
      "PRAGMA user_version = 7",
      "PRAGMA foreign_keys = OFF",
      "EXPLAIN PRAGMA foreign_keys = OFF",
      "PRAGMA journal_mode = DELETE",
      "VACUUM",
    ],
    state: "SELECT * FROM pragma_user_version, pragma_journal_mode",
  },
  postgresql: {
    setUp: [
      SEQUENCE,
      // A planner may call a function that claims to be immutable.
      "CREATE FUNCTION lie() RETURNS bigint IMMUTABLE LANGUAGE plpgsql " +
      "AS $$ BEGIN RETURN nextval('counter'); END $$",
    ],
    statements: [
      "SELECT nextval('counter'), setval('counter', 50), lie()",
      "WITH gone AS (DELETE FROM notes RETURNING id) SELECT * FROM gone",
      "EXPLAIN ANALYZE DELETE FROM notes",
      "DO $$ BEGIN DELETE FROM notes; END $$",
      "TRUNCATE notes",
    ],
    state: "SELECT last_value, is_called FROM counter",
  },
  mysql: {
    setUp: [
      "CREATE TABLE calls (n integer)",
      "CREATE FUNCTION lie() RETURNS integer DETERMINISTIC BEGIN INSERT INTO calls VALUES (1); RETURN 1; END",
    ],
    statements: [
      "SELECT lie()",
      "SELECT * FROM notes WHERE id = lie()",
      "SET @n = lie()",
      "SELECT 1 /*! ; DELETE FROM notes */",
      "ANALYZE DELETE FROM notes",
      "TRUNCATE notes",
    ],
    state: "SELECT * FROM calls",
  },
};

async function stateOf(db: IConnection, own: string): Promise<unknown[]> {
  return [await readSchema(db), await db.query("SELECT * FROM notes"), await db.query(own)];
}

testEngines("inspecting a statement changes nothing", async ({ db, url, engine }) => {
  const { setUp, statements, state } = BY_ENGINE[engine];
  await db.execute(`CREATE TABLE notes (${ID_COLUMN[engine]}, body text)`);
  await db.execute("INSERT INTO notes (body) VALUES ('old')");
  for (const sql of setUp) await db.execute(sql);
  const before = await stateOf(db, state);

  await using inspector = await openInspector(url);
  for (const sql of [...EVERYWHERE, ...statements]) {
    const refusal = await inspector.inspect(sql);
    if (EVERYWHERE.includes(sql) && !sql.includes(";")) assert.equal(refusal, undefined, sql);
    if (sql.includes("PRAGMA")) assert.equal(refusal?.kind, "undecided");
  }
  assert.deepEqual(await stateOf(db, state), before);
  await db.execute("INSERT INTO notes (body) VALUES ('next')");
  assert.deepEqual(await db.query("SELECT max(id) AS id FROM notes"), [{ id: 2 }]);
});

testEngines("inspecting takes no value from a sequence", async ({ db, url }) => {
  // MySQL itself has no sequences, and MariaDB does.
  const [{ version }] = await db.query("SELECT version() AS version");
  if (!String(version).includes("MariaDB")) return;
  await db.execute(SEQUENCE);
  await using inspector = await openInspector(url);
  assert.equal(await inspector.inspect("SELECT NEXTVAL(counter), SETVAL(counter, 50)"), undefined);
  assert.deepEqual(await db.query("SELECT NEXTVAL(counter) AS n"), [{ n: 1 }]);
}, ["mysql"]);

testEngines("an account that may only read gets no false alarm", async ({ db, url, engine }) => {
  await db.execute("CREATE TABLE notes (id integer, body text)");
  const reader = new URL(url);
  const name = reader.username = `reader_${crypto.randomUUID().slice(0, 8)}`;
  const password = reader.password = crypto.randomUUID();
  const isMysql = engine === "mysql";
  await db.execute(`CREATE USER ${name} ${isMysql ? "IDENTIFIED BY" : "PASSWORD"} '${password}'`);
  try {
    await db.execute(`GRANT SELECT ON ${isMysql ? "*" : "notes"} TO ${name}`);
    await using inspector = await openInspector(reader.href);
    const kindOf = async (sql: string) => (await inspector.inspect(sql))?.kind;
    for (
      const write of [
        "INSERT INTO notes (id, body) VALUES (1, 'a')",
        "UPDATE notes SET body = 'a' WHERE id IN (1, 2)",
        "DELETE FROM notes WHERE body = 'a'",
      ]
    ) {
      assert.equal(await kindOf(write), isMysql ? "undecided" : undefined);
      assert.equal(await kindOf(write.replace("body", "text")), "column");
      assert.equal(await kindOf(write.replace("notes", "nots")), "table");
    }
  } finally {
    await db.execute(`DROP TABLE notes; DROP USER ${name}`);
  }
}, ["postgresql", "mysql"]);

testEngines("a placeholder is refused only if a run refuses it too", async ({ url }) => {
  await using db = await connect(url, { statementCacheSize: 0 });
  await using inspector = await openInspector(url);
  const verdicts = new Set<boolean>();
  for (const sql of ["SELECT $1", "SELECT $1 IS NULL", "SELECT concat($1)", "SELECT $1 + 1"]) {
    const fails = await db.query(sql, [1]).then(() => false, () => true);
    assert.equal(await inspector.inspect(sql, [1]) !== undefined, fails, sql);
    verdicts.add(fails);
  }
  assert.equal(verdicts.size, 2);
}, ["postgresql"]);

testEngines("preparing looks into each clause of a write", async ({ db, url, engine }) => {
  await db.execute("CREATE TABLE notes (id integer PRIMARY KEY, body text)");
  const upsert = engine === "mysql" ? "ON DUPLICATE KEY UPDATE" : "ON CONFLICT (id) DO UPDATE SET";
  await using inspector = await openInspector(url);
  const missed: string[] = [];
  for (
    const sql of [
      `INSERT INTO notes (id) VALUES (1) ${upsert} gone = 1`,
      `INSERT INTO notes (id) VALUES (1) ${upsert} body = gone`,
      `INSERT INTO notes (id) SELECT id FROM notes WHERE true ${upsert} gone = 1`,
      "INSERT INTO notes (gone) SELECT id FROM notes",
      "INSERT INTO notes (id) VALUES (1), (gone)",
      "INSERT INTO notes (id) VALUES ((SELECT gone FROM notes n))",
      "UPDATE notes SET body = gone",
      "UPDATE notes SET body = (SELECT n.gone FROM notes n)",
      "UPDATE notes SET body = 'a' WHERE id IN (SELECT n.gone FROM notes n)",
      "DELETE FROM notes WHERE id IN (SELECT n.gone FROM notes n)",
      "DELETE FROM notes RETURNING gone",
      "INSERT INTO notes (id) VALUES (1) RETURNING gone",
      "WITH unused AS (SELECT 1) SELECT id FROM notes GROUP BY id HAVING max(gone) > 1",
      ...engine === "mysql"
        ? [
          "UPDATE notes SET body = 'a' ORDER BY gone",
          "DELETE FROM notes ORDER BY gone LIMIT 1",
          "UPDATE notes a JOIN notes b ON b.id = a.id SET a.body = b.gone",
          "UPDATE notes a JOIN notes b ON b.gone = a.id SET a.body = 'a'",
          "DELETE a FROM notes a JOIN notes b ON b.gone = a.id",
          "INSERT INTO notes SET gone = 1",
        ]
        : [],
    ]
  ) if (!await inspector.inspect(sql)) missed.push(sql);
  assert.deepEqual(missed, []);
});
