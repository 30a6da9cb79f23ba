import assert from "node:assert/strict";
import {
  DatabaseException,
  type QueryEvent,
  TransactionException,
} from "../../../databases/mod.ts";
import {
  InvalidQueryException,
  ParamType,
  QueryBuilder,
  sql,
} from "../../../query_builders/mod.ts";
import { ID_COLUMN } from "../../support/engines.ts";
import { contract, insert, numbers, scalar, SERVERS } from "../support.ts";

const test = contract("statements");

test("? and :name bind, but not in strings, names or comments", async ({ db }) => {
  await db.execute("INSERT INTO t VALUES (:a), (:b)", { a: 1, b: 2 });
  const name = db.dialect.quoteIdentifier("a?");
  const sql = `SELECT n AS ${name}, 'x\n?:y' AS s /* it's ? */ FROM t -- ?'\n WHERE n=?LIMIT ?`;
  assert.deepEqual(await db.query(sql, [2, 5]), [{ "a?": 2, s: "x\n?:y" }]);
  assert.equal(await scalar(db, "SELECT n FROM t WHERE n = 0-?", [-1]), 1);
  assert.deepEqual(await db.query("SELECT n FROM t WHERE n = :n AND n <= :n", { n: 1 }), [{
    n: 1,
  }]);
});

test("missing and surplus values are refused", async ({ db }) => {
  await assert.rejects(db.query("SELECT ?, ?", [1]), InvalidQueryException);
  await assert.rejects(db.query("SELECT 1", [1]), InvalidQueryException);
  await assert.rejects(db.query(undefined as never), DatabaseException);
});

test("?? is PostgreSQL's ? operator", async ({ db }) => {
  assert.equal(await scalar(db, `SELECT '{"a":1}'::jsonb ?? ?`, ["a"]), true);
}, { on: ["postgresql"] });

test("builders run, also through prepare", async ({ db }) => {
  const builder = new QueryBuilder(db.dialect);
  await db.execute(builder.insert("t", { n: 3 }));
  const query = builder.select("n").from("t").where("n = ?").addUnnamedPlaceholderValue(3);
  assert.deepEqual(await db.query(query), [{ n: 3 }]);
  assert.deepEqual(await db.prepare(query).execute(), { affectedRows: 1, lastInsertId: null });
  const statement = db.prepare(query.getSql()).bindValues(query.getParameters());
  await statement.execute();
  assert.deepEqual(statement.fetchAll(), [{ n: 3 }]);
});

test("a prepared statement binds, executes again and fetches", async ({ db }) => {
  const add = db.prepare("INSERT INTO t VALUES (?)");
  await add.bindValue(1, "1", ParamType.Int).execute();
  await add.bindValues([[2, ParamType.Int]]).execute();
  await add.execute([3]);
  assert.equal(add.rowCount(), 1);
  assert.throws(() => add.bindValue(0, 1), /count from 1/);
  await assert.rejects(add.bindValue("n", 1).execute(), /both by name and by position/);

  const read = db.prepare("SELECT n, n * 10 AS m FROM t WHERE n > :least ORDER BY n");
  assert.throws(() => read.fetchAll(), /execute\(\) first/);
  await read.bindValue(":least", 0).execute();
  assert.deepEqual([read.fetch(), read.fetchColumn(1)], [{ n: 1, m: 10 }, 20]);
  assert.deepEqual([read.fetchAll(), read.fetch()], [[{ n: 3, m: 30 }], undefined]);
  await read.execute({ least: 9 });
  assert.deepEqual([read.rowCount(), read.columnCount(), read.fetchColumn()], [0, 2, undefined]);
});

test("affectedRows counts matched rows, and nothing for other statements", async ({ db }) => {
  const count = async (sql: string, values?: unknown[]) =>
    (await db.execute(sql, values)).affectedRows;
  assert.equal(await count("INSERT INTO t VALUES (1), (2), (3)"), 3);
  assert.equal(await count("CREATE TABLE u (n integer)"), 0);
  assert.equal(await count("UPDATE t SET n = n WHERE n > ?", [1]), 2);
  assert.equal(await count("UPDATE t SET n = 9 WHERE n = 8"), 0);
  assert.equal(await count("SELECT n FROM t"), 3);
  assert.equal(await count("DELETE FROM t WHERE n < 3"), 2);
});

test("lastInsertId is exact at any size, and never stale", async ({ db, engine }) => {
  const key = engine === "mysql" ? "id bigint AUTO_INCREMENT PRIMARY KEY" : ID_COLUMN[engine];
  await db.execute(`CREATE TABLE u (${key}, n integer UNIQUE)`);
  const id = async (sql: string) => (await db.execute(sql)).lastInsertId;
  assert.equal(await id("INSERT INTO u (n) VALUES (1)"), engine === "postgresql" ? null : 1);
  if (engine === "postgresql") return;
  assert.equal(await id("INSERT INTO u (n) VALUES (2), (3)"), engine === "mysql" ? 2 : null);
  assert.equal(await id("UPDATE u SET n = 0 WHERE n = 3"), null);
  for (const next of [3e9, 2n ** 53n + 1n]) {
    await db.execute("INSERT INTO u (id) VALUES (?)", [BigInt(next) - 1n]);
    assert.equal(await id("INSERT INTO u (n) VALUES (NULL)"), next);
  }
  const ignore = engine === "mysql" ? "IGNORE" : "OR IGNORE";
  assert.equal(await id(`INSERT ${ignore} INTO u (n) VALUES (1)`), null);
  if (engine === "mysql") return;
  assert.equal(await id("INSERT INTO u (n) VALUES (1) ON CONFLICT DO UPDATE SET n = 1"), null);
  assert.equal(await id("INSERT INTO u (n) VALUES (7) RETURNING n"), 2n ** 53n + 2n);
});

test("two columns of one name are refused, whatever their values", async ({ db }) => {
  await insert(db, 1);
  const refusal = /several columns named "n"/;
  for (const sql of ["SELECT * FROM t a, t b", "SELECT a.n, b.n FROM t a, t b WHERE a.n < 0"]) {
    await assert.rejects(db.query(sql), refusal);
    await assert.rejects(db.transaction(() => db.query(sql)), refusal);
    await assert.rejects(db.prepare(sql).execute(), refusal);
    await db.execute(sql);
  }
  assert.deepEqual(await db.query("SELECT * FROM t a JOIN t b USING (n)"), [{ n: 1 }]);
});

test("an empty array is an empty list in a JSON column too", async ({ db }) => {
  await db.execute("CREATE TYPE mood AS ENUM ('ok'); CREATE TABLE u (a text[], b jsonb, c mood[])");
  const write = () =>
    db.query("INSERT INTO u VALUES (?, ?, ?) RETURNING a, b, c::text", [[], [], []]);
  for (const rows of [await write(), await write(), await db.transaction(write)]) {
    assert.deepEqual(rows, [{ a: [], b: [], c: "{}" }]);
  }
}, { on: ["postgres"] });

test("COPY with the client is refused, and the connection goes on", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  for (const sql of ["COPY t FROM STDIN", "SELECT 1; COPY (SELECT 1) TO stdout"]) {
    await assert.rejects(db.execute(sql), /COPY with the client/);
  }
  assert.deepEqual(await numbers(db), []);
}, { on: ["postgresql"] });

test("several statements without values all run", async ({ db, driver }) => {
  const script = `CREATE TABLE u (s text); -- one; two
    INSERT INTO u VALUES (';'); SELECT 1 AS one; INSERT INTO t VALUES (1), (2);`;
  assert.equal((await db.execute(script)).affectedRows, 2);
  assert.deepEqual(await db.query("SELECT s FROM u"), [{ s: ";" }]);
  const last = db.query("SELECT 1 AS a, 2 AS b; DELETE FROM t WHERE n = 1; SELECT n FROM t");
  if (driver === "deno-postgres") await assert.rejects(last, /mixes up the rows/);
  else assert.deepEqual(await last, [{ n: 2 }]);
  await assert.rejects(db.execute("DELETE FROM u; SELECT * FROM nowhere"), /nowhere/);
  await db.execute("-- nothing to do");
});

test("several statements with values are refused before any runs", async ({ db }) => {
  const twice = db.execute("INSERT INTO t VALUES (?); INSERT INTO t VALUES (2)", [1]);
  await assert.rejects(twice, DatabaseException);
  await db.execute("INSERT INTO t VALUES (?); -- done", [3]);
  assert.deepEqual(await numbers(db), [3]);
});

test("a NUL in the SQL does not cut it short", async ({ db }) => {
  await insert(db, 1);
  await assert.rejects(db.execute("DELETE FROM t\0 WHERE n = 2"), /NUL/);
  assert.deepEqual(await numbers(db), [1]);
});

test("a transaction begun by hand never reaches the next caller", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await assert.rejects(db.execute("BEGIN"), TransactionException);
  await assert.rejects(
    db.execute("BEGIN; INSERT INTO t VALUES (1); SELECT * FROM nowhere"),
    /nowhere/,
  );
  await assert.rejects(db.withSession(() => db.execute("BEGIN")), /left open/);
  await db.execute("BEGIN; INSERT INTO t VALUES (2); COMMIT");
  await insert(db, 3);
  assert.deepEqual(await numbers(other), [2, 3]);
});

test("the most values that the dialect allows can be bound", async ({ db }) => {
  await insert(db, 7);
  const values = Array.from({ length: db.dialect.maxParameters }, (_, n) => n);
  assert.equal(
    await scalar(db, `SELECT n FROM t WHERE n IN (${values.map(() => "?")})`, values),
    7,
  );
});

test("cached statements survive a schema change, whoever makes it", async ({ db, other, engine }) => {
  await db.execute("CREATE TABLE u (id integer, a integer)");
  await db.execute("INSERT INTO u VALUES (1, 2)");
  const read = () => db.query("SELECT * FROM u WHERE id = ?", [1]);
  assert.deepEqual(await read(), [{ id: 1, a: 2 }]);
  await other.execute("ALTER TABLE u ADD b integer DEFAULT 3");
  assert.deepEqual(await read(), [{ id: 1, a: 2, b: 3 }]);
  await read();
  await other.execute("ALTER TABLE u DROP COLUMN a");
  assert.deepEqual(await db.transaction(read), [{ id: 1, b: 3 }]);
  await db.execute("ALTER TABLE u RENAME COLUMN b TO c");
  assert.deepEqual(await read(), [{ id: 1, c: 3 }]);
  await other.execute(
    "DROP TABLE u; CREATE TABLE u (c text, id text); INSERT INTO u VALUES ('x', '1')",
  );
  assert.deepEqual(await read(), [{ c: "x", id: "1" }]);
  if (engine === "mysql") return;
  const write = () => db.query("UPDATE u SET c = ? RETURNING *", ["y"]);
  await write();
  await other.execute("ALTER TABLE u ADD d integer DEFAULT 4");
  assert.deepEqual(await write(), [{ c: "y", id: "1", d: 4 }]);
});

test(
  "the cache of prepared statements is bounded, and can be off",
  async ({ open, engine, driver }) => {
    for (const statementCacheSize of [3, 0]) {
      const db = await open({ statementCacheSize, poolSize: 1 });
      for (let n = 0; n < 20; n++) {
        assert.equal(await scalar(db, `SELECT ${n % 10} + ?`, [1]), n % 10 + 1);
      }
      const status = (name: string) =>
        db.query(`SHOW SESSION STATUS LIKE 'Com_stmt_${name}'`).then(([row]) => Number(row.Value));
      const kept = engine === "mysql"
        ? await status("prepare") - await status("close")
        : await scalar(db, "SELECT count(*) FROM pg_prepared_statements");
      assert.equal(kept, driver.startsWith("deno") ? 0 : statementCacheSize);
    }
  },
  { on: SERVERS, session: true },
);

test("a procedure's rows do not become the next query's", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  await db.execute("CREATE PROCEDURE twice(x integer) BEGIN SELECT 0 AS z; SELECT x * 2 AS y; END");
  assert.deepEqual(await db.query("CALL twice(?)", [2]), [{ y: 4 }]);
  assert.deepEqual(await db.query("CALL twice(3)"), [{ y: 6 }]);
  assert.deepEqual(await db.query("SELECT 1 AS one"), [{ one: 1 }]);
}, { on: ["mysql"] });

test("the hook sees each statement with its values, time and error", async ({ open }) => {
  const events: QueryEvent[] = [];
  const db = await open({ onQuery: (event) => events.push(event) });
  const error = await db.transaction(async () => {
    await insert(db, 1);
    await insert(db, 1);
  }).catch((error) => error);
  assert.deepEqual(events.map(({ sql, values, error }) => [sql.split(" ")[0], values, error]), [
    ["BEGIN", [], undefined],
    ["INSERT", [1], undefined],
    ["INSERT", [1], error],
    ["ROLLBACK", [], undefined],
  ]);
  assert.ok(events.every(({ duration, address }) => duration > 0 && address.includes("opulent_")));
});

test("values beside a builder fill its placeholders, and leave it as it was", async ({ db }) => {
  const builder = new QueryBuilder();
  await db.execute("INSERT INTO t VALUES (1), (2)");
  await db.execute(builder.update("t", { n: 3 }).where("n = ?"), [2]);
  const named = builder.select("n").from("t").where("n = :n");
  for (const n of [1, 3]) assert.deepEqual(await db.query(named, { n }), [{ n }]);
  await assert.rejects(db.query(named), /":n" has no value/);
  await assert.rejects(db.query(named, { n: 1, m: 2 }), /no placeholder ":m"/);
  await assert.rejects(db.query(sql`SELECT ${1}`, [2]), /beside/);
});

test("a name may have its colon, as on a builder or a statement", async ({ db }) => {
  assert.deepEqual(await db.query("SELECT :a AS a", { ":a": "x" }), [{ a: "x" }]);
  await assert.rejects(db.query("SELECT :a AS a", { ":a": "x", a: "y" }), InvalidQueryException);
});

test("a comment after the last statement does not hide its result", async ({ db }) => {
  for (const end of ["; -- done", ";\n/* a; */ ;\n"]) {
    assert.deepEqual(await db.query(`SELECT 1 AS n${end}`), [{ n: 1 }]);
    assert.deepEqual(await db.query(`SELECT ? AS s${end}`, [";"]), [{ s: ";" }]);
    const script = `DELETE FROM t; INSERT INTO t VALUES (1), (2)${end}`;
    assert.equal((await db.execute(script)).affectedRows, 2);
  }
});

test("SQL with a NUL in a comment is refused before any of it runs", async ({ db }) => {
  for (const end of ["/* \0 */", "-- \0\nWHERE n = 2"]) {
    await assert.rejects(db.execute(`INSERT INTO t SELECT 1 ${end}`), DatabaseException);
  }
  assert.deepEqual(await db.query("SELECT * FROM t"), []);
}, { on: ["sqlite", "postgresql"] });

test("a cached statement that fails while it runs is not run again", async ({ db }) => {
  await db.execute(
    `CREATE PROCEDURE add_then_divide(by integer) LANGUAGE plpgsql AS $$ BEGIN
       INSERT INTO t SELECT count(*) FROM t; COMMIT; PERFORM 1 / by;
     END $$`,
  );
  await db.execute("CALL add_then_divide(?)", [1]);
  await assert.rejects(db.execute("CALL add_then_divide(?)", [0]), { code: "22012" });
  assert.equal(await scalar(db, "SELECT count(*) FROM t"), 2);
}, { on: ["postgresql"] });

test("a write that returns * still reports its error", async ({ db }) => {
  const write = () => db.query("INSERT INTO t VALUES (?) RETURNING *", [1]);
  assert.deepEqual(await write(), [{ n: 1 }]);
  await assert.rejects(write(), { name: "UniqueViolationException" });
}, { on: ["sqlite", "postgresql"] });
