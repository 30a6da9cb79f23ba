import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { connect, ConnectionException, TransactionException } from "../../databases/mod.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { contract, gate, insert, numbers, runScript, scalar, stop } from "./support.ts";

const test = contract("SQLite's own ways", ["sqlite"]);

test("a wait for another connection's lock leaves the event loop free", async ({ db, other }) => {
  await insert(db, 1);
  let waiting!: Promise<unknown>;
  await other.transaction(async () => {
    waiting = Promise.all([insert(db, 2), db.transaction(() => insert(db, 3))]);
    // The lock is given up only if a timer can fire during the wait.
    await new Promise((resolve) => setTimeout(resolve, 20));
    assert.deepEqual(await numbers(db), [1]);
  });
  await waiting;
  assert.deepEqual(await numbers(db), [1, 2, 3]);
});

test("a statement that rolls the transaction back fails all of it", async ({ db }) => {
  const failing = db.transaction(async () => {
    await insert(db, 1);
    await db.transaction(() => db.execute("INSERT OR ROLLBACK INTO t VALUES (1)")).catch(() => {});
    await assert.rejects(insert(db, 2), TransactionException);
  });
  await assert.rejects(failing, TransactionException);
  assert.deepEqual(await numbers(db), []);
});

test("a long script with triggers runs to its end", async ({ db }) => {
  const padding = `'${"; ".repeat(3000)}'`;
  const rows = Array.from({ length: 500 }, (_, n) => `INSERT INTO t VALUES (${n});`).join("\n");
  await db.transaction(() =>
    db.execute(
      `CREATE TABLE u (s text); /* ; */
       CREATE TRIGGER copy AFTER INSERT ON t WHEN new.n = 7 BEGIN
         INSERT INTO u VALUES (${padding}); INSERT INTO u VALUES ('é😀');
       END; ${rows} ;; /* never closed`,
    )
  );
  assert.equal((await numbers(db)).length, 500);
  assert.equal(await scalar(db, "SELECT sum(length(s)) FROM u"), 6002);
  for (const empty of ["", " ;", "\ufeff", "/**/"]) assert.deepEqual(await db.query(empty), []);
});

test("foreign keys can be turned off in a session, again and again", async ({ db }) => {
  await db.withSession(async () => {
    for (const setting of [0, 1, 0, 1]) {
      await db.execute(`PRAGMA foreign_keys = ${setting}`);
      assert.equal(await scalar(db, "PRAGMA foreign_keys"), setting);
    }
  });
});

test("a session leaves no pragma, temporary object or attached file", async ({ db }) => {
  await db.execute("CREATE TEMP TABLE earlier (n); PRAGMA cache_size = 77");
  const state = () =>
    db.transaction(() =>
      db.query(
        `SELECT *, 'a' LIKE 'A' AS likes, (SELECT group_concat(name) FROM sqlite_temp_schema) AS temps,
           (SELECT count(*) FROM pragma_database_list) AS files
         FROM pragma_foreign_keys, pragma_query_only, pragma_cache_size`,
      )
    );
  const before = await state();
  const failing = db.withSession(async () => {
    await db.execute(
      `CREATE TEMP TABLE a (id integer PRIMARY KEY AUTOINCREMENT); CREATE INDEX a_id ON a (id);
       CREATE TEMP TABLE "b c" (id REFERENCES a); INSERT INTO a VALUES (1); INSERT INTO "b c" VALUES (1);
       CREATE TEMP TRIGGER refuse BEFORE INSERT ON t BEGIN SELECT raise(ABORT, 'no'); END;
       ATTACH ':memory:' AS other; PRAGMA case_sensitive_like = 1; PRAGMA cache_size = 5;
       PRAGMA foreign_keys = 0; PRAGMA query_only = 1`,
    );
    stop();
  });
  await assert.rejects(failing, /Stop/);
  assert.deepEqual(await state(), [{ ...before[0], temps: "earlier,sqlite_sequence" }]);
  await insert(db, 1);
});

test("a temporary table is found while a transaction holds the writer", async ({ db }) => {
  await db.execute("CREATE TEMP TABLE mine AS SELECT 1 AS n");
  const [, n] = await Promise.all([
    db.transaction(() => new Promise((resolve) => setTimeout(resolve, 5))),
    scalar(db, "SELECT n FROM mine"),
  ]);
  assert.equal(n, 1);
});

test("an insert that makes no row id gives none", async ({ db, other }) => {
  const add = async (end = "") =>
    (await db.execute(`INSERT INTO u VALUES (?) ${end}`, [0.5])).lastInsertId;
  const trigger = "CREATE TRIGGER copy AFTER INSERT ON u BEGIN INSERT INTO t VALUES (NULL); END";
  for (const [options, id] of [["", 1], ["WITHOUT ROWID", null], ["", 1]]) {
    for (const end of ["", "RETURNING x"]) {
      await other.execute(
        `DROP TABLE IF EXISTS u; CREATE TABLE u (x real PRIMARY KEY) ${options}; ${trigger}`,
      );
      assert.equal(await add(end), id);
    }
  }
});

test("what is not of its column's type is left as it is", async ({ db }) => {
  await db.execute("CREATE TABLE u (at timestamp, price decimal(5, 2))");
  const rows = [{ at: "soon", price: "free" }, { at: 5, price: "1.005" }];
  for (const row of rows) await db.execute("INSERT INTO u VALUES (:at, :price)", row);
  assert.deepEqual(await db.query("SELECT * FROM u"), rows);
});

Deno.test("in memory, other work waits for a transaction and never joins it", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE t (n integer)");
  const [written, finish] = [gate(), gate()];
  const failing = db.transaction(async () => {
    await insert(db, 1);
    await assert.rejects(db.outsideTransaction(numbers), /one connection/);
    written.resolve();
    await finish.promise.then(stop);
  });
  await written.promise;
  const read = numbers(db);
  finish.resolve();
  await assert.rejects(failing, /Stop/);
  assert.deepEqual([await read, db.filePath], [[], null]);
});

Deno.test("a slip in the URL is refused with the likely spelling", async () => {
  const slips = {
    "sqlite:app.db": [
      " app.db",
      "app.db\n",
      ":app.db",
      '"app.db"',
      "sqlite:app.db",
      "Data Source=app.db;",
    ],
    "sqlite::memory:": [
      "memory",
      ":memory",
      "memory:",
      "//memory",
      "::memory:",
      " :memory:",
      "MEM",
      "./:memory:",
    ],
    "sqlite:app.db?mode=ro": ["app.db&mode=ro", "app.db;mode=ro"],
  };
  for (const [meant, names] of Object.entries(slips)) {
    for (const url of [...names.map((name) => `sqlite:${name}`), `file:${names[0]}`]) {
      const error = await connect(url).catch((error) => error);
      assert.ok(error instanceof ConnectionException, url);
      assert.ok(error.message.includes(`Did you mean "${meant}"?`), error.message);
    }
  }
  for (const name of ["undefined", "$DB_PATH", "${DB_PATH}", " "]) {
    await assert.rejects(connect(`sqlite:${name}`), /Was a variable left unset/);
  }
});

testWith(["read", "write"], "a file with a slip for its name opens as the error says", async () => {
  using folder = tempDir();
  for (const name of ["app.db ", ":memory:", "a'"]) {
    const { message } = await connect(`sqlite:${folder.path}/${name}`).catch((error) => error);
    await using db = await connect(/write "(.*)"$/.exec(message)![1]);
    assert.equal(db.filePath, `${folder.path}/${name}`);
  }
});

testWith(["read", "write"], "only a new file is put in WAL mode", async () => {
  using folder = tempDir();
  new DatabaseSync(`${folder.path}/old.db`).exec("CREATE TABLE t (n)");
  for (const [name, mode] of [["new", "wal"], ["old", "delete"]]) {
    await using db = await connect(`sqlite://${folder.path}/${name}.db`);
    assert.equal(await scalar(db, "PRAGMA journal_mode"), mode);
    assert.equal(db.filePath, `${folder.path}/${name}.db`);
  }
});

testWith(["read", "write"], "files that cannot be used are named and left alone", async () => {
  using folder = tempDir({ "text.db": "This is not a database, but it is long enough to try." });
  for (const name of ["text.db", "absent/a.db", "absent.db?mode=ro"]) {
    await assert.rejects(
      connect(`sqlite:${folder.path}/${name}`),
      (error) => error instanceof ConnectionException && error.message.includes(folder.path),
    );
  }
  assert.equal(existsSync(`${folder.path}/absent.db`), false);
  await (await connect(`sqlite:${folder.path}/a.db`)).close();
  await using db = await connect(`sqlite:${folder.path}/a.db?mode=ro`);
  await assert.rejects(db.execute("CREATE TABLE t (n)"), /readonly/);
});

testWith(
  ["read", "write", "run", "env"],
  "8 processes share a new file and lose nothing",
  async () => {
    using folder = tempDir();
    const url = `sqlite:${folder.path}/shared.db`;
    const runs = await Promise.all(Array.from({ length: 8 }, () =>
      runScript(
        ["--allow-read", "--allow-write"],
        `Deno.writeTextFileSync("${folder.path}/ready", "x", { append: true });
       while (Deno.statSync("${folder.path}/ready").size < 8) await new Promise((go) => setTimeout(go));
       await using db = await connect("${url}");
       await db.execute("CREATE TABLE IF NOT EXISTS t (n integer PRIMARY KEY)");
       await Promise.all(Array.from({ length: 10 }, () => db.transaction(async () => {
         const [{ n }] = await db.query("SELECT count(*) AS n FROM t");
         await db.execute("INSERT INTO t VALUES (?)", [n]);
       })));`,
      )));
    assert.deepEqual(runs.map(({ code, stderr }) => [code, stderr]), Array(8).fill([0, ""]));
    await using db = await connect(url);
    assert.equal((await numbers(db)).length, 80);
  },
);

testWith(["read", "write", "run", "env"], "closing leaves everything in the one file", async () => {
  using folder = tempDir();
  const { stderr } = await runScript(
    ["--allow-read=app.db", "--allow-write=app.db"],
    `await using db = await connect("sqlite:app.db");
     await db.execute("CREATE TABLE t (n)");
     await db.transaction(() => db.outsideTransaction(() => db.query("SELECT * FROM t")));`,
    folder.path,
  );
  assert.deepEqual([stderr, readdirSync(folder.path)], ["", ["app.db"]]);
});
