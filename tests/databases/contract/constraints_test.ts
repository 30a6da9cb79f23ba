import assert from "node:assert/strict";
import { AfterCommitException, findConstraintViolation } from "../../../databases/mod.ts";
import { isMariaDb } from "../../migrations/support.ts";
import { contract, insert } from "../support.ts";

const test = contract("constraints");

test("a violation names what the engine tells", async ({ db, engine }) => {
  const odd = db.dialect.quoteIdentifier('B, "b"');
  await db.execute(
    `CREATE TABLE u (a varchar(40) NOT NULL, ${odd} integer, parent integer,
       CONSTRAINT u_key UNIQUE (a, ${odd}), CONSTRAINT u_check CHECK (${odd} > 0),
       CONSTRAINT u_parent FOREIGN KEY (parent) REFERENCES t (n));
     INSERT INTO t VALUES (1)`,
  );
  const add = (...values: unknown[]) => db.execute("INSERT INTO u VALUES (?, ?, ?)", values);
  const misleading = "x' for key 'y' (z)=(1)";
  await add(misleading, 1, 1);
  const found = [];
  for (
    const write of [
      () => add(misleading, 1, 1),
      () => add(null, 1, 1),
      () => add("a", 0, 1),
      () => add("a", 1, 9),
      () => db.execute("DELETE FROM t"),
    ]
  ) {
    const { table, constraint, columns } = findConstraintViolation(await write().catch((e) => e))!;
    found.push([table, constraint, columns]);
  }
  const [_, key] = [undefined, ["a", 'B, "b"']];
  // MySQL itself names no table for a check.
  const checked = engine === "mysql" && !await isMariaDb(db) ? _ : "u";
  const parent = ["u", "u_parent", ["parent"]];
  const expected = {
    postgresql: [["u", "u_key", key], ["u", _, ["a"]], ["u", "u_check", _], parent, [
      "u",
      "u_parent",
      _,
    ]],
    mysql: [["u", "u_key", key], [_, _, ["a"]], [checked, "u_check", _], parent, parent],
    sqlite: [["u", _, key], ["u", _, ["a"]], [_, "u_check", _], [_, _, _], [_, _, _]],
  };
  assert.deepEqual(found, expected[engine]);
});

test("a repeated key is traced to its table only where that is certain", async ({ db }) => {
  await db.execute(
    "CREATE TABLE u (id integer PRIMARY KEY); INSERT INTO u VALUES (1), (2); INSERT INTO t VALUES (1)",
  );
  const keyOf = (sql: string) =>
    db.transaction(() => db.execute(sql)).catch(({ table, columns }) => [table, columns]);
  for (
    const sql of [
      "insert `u`(id) VALUES (1)",
      "UPDATE u SET id = 1",
      "UPDATE `u` AS a JOIN (SELECT 1 AS n) AS b SET a.id = b.n",
    ]
  ) assert.deepEqual(await keyOf(sql), ["u", ["id"]], sql);
  const mariaDb = await isMariaDb(db);
  const unknown = (table: string) => [mariaDb ? undefined : table, undefined];
  assert.deepEqual(await keyOf("UPDATE t JOIN u SET u.id = 1"), unknown("u"));
  assert.deepEqual(await keyOf("INSERT INTO u VALUES (3); INSERT INTO t VALUES (1)"), unknown("t"));
  await db.execute("CREATE TRIGGER copy AFTER INSERT ON u FOR EACH ROW INSERT INTO t VALUES (1)");
  assert.deepEqual(await keyOf("INSERT INTO u VALUES (4)"), unknown("t"));
}, { on: ["mysql"] });

test("a unique index on an expression has a name and no columns", async ({ db }) => {
  await db.execute("CREATE TABLE u (a text); CREATE UNIQUE INDEX u_lower ON u (lower(a))");
  await assert.rejects(db.execute("INSERT INTO u VALUES ('a'), ('A')"), {
    constraint: "u_lower",
    columns: undefined,
  });
}, { on: ["postgresql", "sqlite"] });

test("a violation is found behind other errors, but not behind a COMMIT", async ({ db }) => {
  await insert(db, 1);
  const cause = await insert(db, 1).catch((error) => error);
  assert.equal(findConstraintViolation(new Error("", { cause: new Error("", { cause }) })), cause);
  const circular = new Error();
  circular.cause = circular;
  for (const error of [new AfterCommitException([cause], 1), circular, "text", null]) {
    assert.equal(findConstraintViolation(error), undefined);
  }
}, { on: ["sqlite"] });
