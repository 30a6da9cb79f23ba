import assert from "node:assert/strict";
import { connect, readSchema } from "../../../databases/mod.ts";
import { queriesFor } from "../../../query_builders/mod.ts";
import { testEngines } from "../../support/engines.ts";

testEngines(
  "an app can override a guessed type, for a column or for an SQL type",
  async ({ db, engine }) => {
    const flag = engine === "mysql" ? "tinyint(1)" : engine === "sqlite" ? "boolean" : "smallint";
    await db.execute(`CREATE TABLE t (state ${flag} DEFAULT 1, code char(36), note text);
    INSERT INTO t VALUES (2, '${"x".repeat(36)}', '{"a": 1}')`);
    const schema = await readSchema(db, {
      types: {
        "t.state": "integer",
        "CHAR(36)": "string",
        text: "bytes",
        "t.note": "json",
        "later.x": "text",
      },
    });
    const { state, code } = schema.tables.t.columns;
    assert.deepEqual([state.type, state.default, code.type, code.length], [
      "integer",
      1,
      "string",
      36,
    ]);
    const queries = queriesFor(schema);
    const found = queries.from("t").where(
      queries.is.equals("state", 2),
      queries.is.equals("note", { a: 1 }),
    );
    assert.deepEqual(await db.query(found), [{ state: 2, code: "x".repeat(36), note: { a: 1 } }]);
    await assert.rejects(
      readSchema(db, { types: { "t.stat": "integer" } }),
      /"t.stat", and there is no such column/,
    );
    await assert.rejects(
      readSchema(db, { types: { "t.state": "int" as never } }),
      /must be one of integer, /,
    );
  },
);

testEngines("a check that old rows escape makes no enum", async ({ db }) => {
  await db.execute(
    "CREATE TABLE t (state text); ALTER TABLE t ADD CHECK (state IN ('a', 'b')) NOT VALID",
  );
  assert.equal((await readSchema(db)).tables.t.columns.state.type, "text");
}, ["postgresql"]);

testEngines("the schema does not depend on the rest of the search path", async ({ db }) => {
  await db.execute(`CREATE SCHEMA other; CREATE TYPE other.span AS RANGE (subtype = int);
    CREATE FUNCTION other.one() RETURNS int LANGUAGE sql AS 'SELECT 1';
    CREATE TABLE t (span other.span, n int DEFAULT other.one())`);
  const schema = await readSchema(db);
  await db.transaction(async () => {
    await db.execute("SET LOCAL search_path = public, other");
    assert.deepEqual(await readSchema(db), schema);
    assert.deepEqual(await db.query("SELECT one()"), [{ one: 1 }]);
    await db.execute("SET LOCAL search_path = missing");
    await assert.rejects(readSchema(db), /may use no schema in the search path \(missing\)/);
  });
}, ["postgresql"]);

testEngines("a user who may only read gets the whole schema, or an error", async ({ db, url }) => {
  await db.execute(`CREATE TABLE parents (id int PRIMARY KEY, secret int);
    CREATE TABLE children (parent int, data json,
      FOREIGN KEY (parent) REFERENCES parents (id) ON DELETE CASCADE ON UPDATE SET NULL)`);
  const reader = new URL(url);
  [reader.username, reader.password] = [reader.pathname.slice(1, 25), ""];
  const users = `${reader.username}@'%', ${reader.username}@localhost`;
  const readWith = async (...grants: string[]) => {
    await db.execute(`CREATE USER ${users}`);
    try {
      for (const grant of grants) await db.execute(`GRANT ${grant} TO ${users}`);
      await using limited = await connect(reader.href);
      return await readSchema(limited);
    } finally {
      await db.execute(`DROP USER ${users}`);
    }
  };
  assert.deepEqual(await readWith("SELECT ON *"), await readSchema(db));
  await assert.rejects(
    readWith("SELECT ON children", "SELECT (id) ON parents"),
    /Cannot read all of table "\w+": the user needs SELECT on the whole database/,
  );
}, ["mysql"]);
