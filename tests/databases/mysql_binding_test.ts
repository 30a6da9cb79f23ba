import assert from "node:assert/strict";
import type { IConnection } from "../../databases/mod.ts";
import { ConditionFactory, ParamType } from "../../query_builders/mod.ts";
import { QueryBuilder } from "../../query_builders/mysql/mod.ts";
import { fc } from "../deps.ts";
import { contract, scalar } from "./support.ts";

const test = contract("binding on MySQL", ["mysql", "deno_mysql"]);

async function ids(db: IConnection, where: string, values: unknown[]): Promise<unknown[]> {
  const rows = await db.query(`SELECT id FROM u WHERE ${where} ORDER BY id`, values);
  return rows.map(({ id }) => id);
}

const TOKENS = ["abc", "", "0", "1", "1st", "007", "7", "1.5", "1.50", "9007199254740992"];
const NUMBERS = [0, false, true, 7, 1.5, 9007199254740993n];
const asText = (value: unknown) => String(typeof value === "boolean" ? Number(value) : value);

async function addTokens(db: IConnection, type = "varchar(20)"): Promise<void> {
  await db.execute(`DROP TABLE IF EXISTS u; CREATE TABLE u (id int, token ${type})`);
  await db.execute(`INSERT INTO u VALUES ${TOKENS.map((token, id) => `(${id}, '${token}')`)}`);
}

test("a number that is compared with text is compared as its digits", async ({ db }) => {
  await addTokens(db);
  const conditions = [
    ...["=", "<>", "!=", "<=>", "<", "<=", ">", ">="].flatMap((is) => [
      `token ${is} ?`,
      `? ${is} u.\`token\``,
    ]),
    "NOT (token = (?)) /* ? */",
    "token IN (?, 'x', ?)",
    "token NOT IN (?)",
    "? IN (token, 'x')",
    "token BETWEEN ? AND ?",
    "token NOT BETWEEN ? AND ?",
    "? BETWEEN token AND token",
    "(token, 1) = (?, 1)",
    "(1, token) IN ((1, ?), ROW(1, ?))",
    "(token, id) > (?, 99)",
    "CASE token WHEN ? THEN 1 END",
    "CASE WHEN id >= 0 THEN token END = ?",
    "CASE WHEN id >= 0 THEN token /*!50000 COLLATE utf8mb4_bin */ END = ?",
    "NULLIF(token, ?) IS NULL",
    "FIELD(token, ?)",
    "lower(token) = ?",
    "JSON_UNQUOTE(JSON_QUOTE(token)) = ?",
    "token IN (SELECT ? UNION ALL SELECT ?)",
    "? = ANY (SELECT token FROM u AS w WHERE w.id = u.id)",
    "EXISTS (SELECT 1 FROM (SELECT id, token AS n FROM u) AS w WHERE w.id = u.id AND n = ?)",
  ];
  for (const where of conditions) {
    const each = (value: unknown) =>
      Array(where.replace("/* ?", "").split("?").length - 1).fill(value);
    for (const value of NUMBERS) {
      const expected = await ids(db, where, each(asText(value)));
      assert.deepEqual(await ids(db, where, each(value)), expected, `${where} with ${value}`);
    }
  }
});

test("0 finds only 0 in each type of text, and through a builder", async ({ db }) => {
  const is = new ConditionFactory();
  const choices = `enum(${TOKENS.map((token) => `'${token}'`)})`;
  for (const type of ["char(20)", "text", "varbinary(20)", "varchar(20) CHARSET latin1", choices]) {
    await addTokens(db, type);
    for (const where of [is.equals("token", false), is.in("token", [[0, ParamType.Int]])]) {
      const query = new QueryBuilder().select("id").from("u").where(where);
      assert.deepEqual(await db.query(query), [{ id: 2 }], type);
    }
  }
});

test("a write or a stream meets only the row with those digits", async ({ db, driver }) => {
  await addTokens(db);
  const count = async (sql: string, values: unknown[]) =>
    (await db.execute(sql, values)).affectedRows;
  if (driver === "mysql") {
    const rows = db.stream("SELECT id FROM u WHERE token = ?", [0]);
    assert.deepEqual(await Array.fromAsync(rows), [{ id: 2 }]);
  }
  assert.equal(
    await count("UPDATE u SET id = ?, id = id + (token = ?) WHERE token = ?", [50, 7, 7]),
    1,
  );
  assert.equal(await scalar(db, "SELECT token FROM u WHERE id = 51"), "7");
  assert.equal(await count("INSERT INTO t SELECT id FROM u WHERE token = ?", [true]), 1);
  assert.equal(await count("DELETE FROM u WHERE token = ?", [false]), 1);
});

test("a number stays a number for all that is not text", async ({ db }) => {
  await db.execute(
    `CREATE TABLE u (id int, flags bit(8), big bigint, doc json, KEY (flags));
     INSERT INTO u VALUES (1, 0, 9007199254740993, '{"n": 10}'), (2, 48, 9007199254740992, '{"n": 2}');
     INSERT INTO u (id) VALUES (3), (4), (5), (6), (7), (8), (9)`,
  );
  const cases: [string, ...unknown[]][] = [
    ["flags = ?", false],
    ["flags IN (?, ?)", 0, 1],
    ["flags = ?", Uint8Array.of(0)],
    ["big + 0 = ?", 9007199254740993n],
    ["JSON_EXTRACT(doc, '$.n') = ?", 10],
    ["JSON_UNQUOTE(JSON_EXTRACT(doc, '$.n')) > ?", 9],
    ["id = 1 AND ? > ?", 10, 9],
  ];
  for (const [where, ...values] of cases) {
    assert.deepEqual(await ids(db, where, values), [1], where);
  }
  const variable = await db.withSession(async () => {
    await db.execute("SET @text = 'a', @n = ?", [5]);
    return await scalar(db, "SELECT @n");
  });
  assert.equal(variable, 5);
});

test("text that is no number equals no number", async ({ db, other }) => {
  await addTokens(db);
  for (const word of ["abc", "", "1st", "1 OR 1", "true"]) {
    for (
      const where of ["id = ?", "id IN (?, 99)", "? = id + 0", "id >= ?", "id BETWEEN ? AND 5"]
    ) {
      assert.deepEqual(await ids(db, where, [word]), [], `${where} with "${word}"`);
    }
    assert.equal((await ids(db, "id <> ?", [word])).length, TOKENS.length);
    assert.equal((await db.execute("DELETE FROM u WHERE id = ?", [word])).affectedRows, 0);
  }
  assert.deepEqual(await ids(db, "id = ? OR token = ?", ["1st", "1st"]), [4]);
  assert.deepEqual(await ids(db, "id IN (?, ?, ?)", ["01", " 2", "3.0"]), [1, 2, 3]);
  await other.execute("ALTER TABLE u MODIFY id varchar(9); UPDATE u SET id = 'a' WHERE id = '5'");
  assert.deepEqual(await ids(db, "id = ?", ["a"]), ["a"]);
});

test("the bytes of a BIT are stored through a CASE", async ({ db }) => {
  await db.execute("CREATE TABLE u (id int, flags bit(64)); INSERT INTO u VALUES (1, 0), (2, 0)");
  const flags = [Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 49), new Uint8Array(8).fill(255)];
  const update = "UPDATE u SET flags = CASE id WHEN ? THEN ? WHEN ? THEN ? END";
  await db.execute(update, [1, flags[0], 2, flags[1]]);
  const rows = await db.query("SELECT flags FROM u ORDER BY id");
  assert.deepEqual(rows.map((row) => row.flags), flags);
});

test("a statement does not depend on the values that it had before", async ({ open }) => {
  const [kept, fresh] = [await open({ poolSize: 1 }), await open({ statementCacheSize: 0 })];
  await kept.execute(
    "CREATE TABLE u (code varchar(40), amount decimal(40, 10)); INSERT INTO u VALUES ('', 0)",
  );
  const value = fc.constantFrom<unknown>(
    ...[null, true, 7, 1.5, 1e15, 2n ** 60n + 1n, "00501", "12345678901234567890.1234567891"],
  );
  const outcome = async (db: IConnection, values: unknown[]) => {
    await db.execute("UPDATE u SET code = ?, amount = ?", values);
    return await db.query("SELECT code, amount, ? AS a, ? AS b FROM u", values);
  };
  for (const values of await fc.sample(fc.tuple(value, value), { seed: 3, numRuns: 40 })) {
    assert.deepEqual(await outcome(kept, values), await outcome(fresh, values));
  }
});

test("a statement follows a column that another connection alters", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await other.execute("CREATE TABLE u (zip int); INSERT INTO u VALUES (1)");
  const store = async (zip: string) => {
    await db.execute("UPDATE u SET zip = ?", [zip]);
    return await scalar(db, "SELECT zip FROM u");
  };
  assert.equal(await store("10001"), 10001);
  await other.execute("ALTER TABLE u MODIFY zip varchar(9) CHARSET latin1");
  assert.equal(await store("00501"), "00501");
  await other.execute("ALTER TABLE u MODIFY zip varchar(9) CHARSET utf8mb4");
  assert.equal(await store("é😀"), "é😀");
});

test("each of many operands is compared as its own type", async ({ db }) => {
  const names = Array.from({ length: 40 }, (_, index) => `c${index}`);
  await db.execute(`CREATE TABLE u (id int, ${names.map((name) => `${name} int DEFAULT 0`)});
    INSERT INTO u (id) VALUES (1)`);
  const where = names.map((name) => `${name} = ?`).join(" OR ");
  assert.deepEqual(await ids(db, where, names), []);
});

const altered = contract("a column that another process alters on MySQL", ["mysql"]);
const TO_TEXT = "ALTER TABLE u MODIFY code varchar(9); INSERT INTO u VALUES (2, 'abc')";
const CODES =
  "DROP TABLE IF EXISTS u; CREATE TABLE u (id int, code int); INSERT INTO u VALUES (1, 0)";
const READ = "SELECT id, code FROM u WHERE code = ?";
const COUNT = "SELECT count(*) FROM u WHERE code = ?";

altered("a read of it is right at once, and so is all that follows", async ({ open, other }) => {
  for (const zero of [0, "0"]) {
    const db = await open({ poolSize: 2 });
    const onBoth = <T>(work: () => Promise<T>) => Promise.all([work(), work()]);
    const counts = () => onBoth(async () => Object.values((await db.query(COUNT, [zero]))[0])[0]);
    await other.execute(CODES);
    await onBoth(() => db.query(READ, [zero]));
    await counts();
    await other.execute(TO_TEXT);
    const rows = [{ id: 1, code: "0" }];
    assert.deepEqual(await onBoth(() => db.query(READ, [zero])), [rows, rows]);
    assert.deepEqual(await counts(), [1, 1]);
    await db.query(READ, ["abc"]);
    await other.execute("DELETE FROM u WHERE id = 2; ALTER TABLE u MODIFY code int");
    assert.deepEqual(await db.query(READ, ["abc"]), []);
  }
});

altered("a write, a stream and an uncached statement are right", async ({ open, other }) => {
  const [db, uncached] = [await open({ poolSize: 1 }), await open({ statementCacheSize: 0 })];
  const found = async () => [
    (await Array.fromAsync(db.stream(READ, [0]))).length,
    Object.values((await uncached.query(COUNT, [0]))[0])[0],
    (await db.execute("UPDATE u SET id = id + 10 WHERE code = ?", [0])).affectedRows,
  ];
  await other.execute(CODES);
  await found();
  await other.execute(TO_TEXT);
  assert.deepEqual(await found(), [1, 1, 1]);
  assert.deepEqual(await ids(other, "true", []), [2, 21]);
});

test("a read follows USE", async ({ db }) => {
  await db.withSession(async () => {
    const read = "SELECT DATABASE() FROM DUAL";
    await scalar(db, read);
    await db.execute("USE information_schema");
    assert.equal(await scalar(db, read), "information_schema");
  });
});

contract("FLOAT on MySQL", ["mysql"])("it has its digits however it is read", async ({ db }) => {
  const rows = [{ x: 1234567 }];
  const script =
    "CREATE TABLE u (x float); INSERT INTO u VALUES (1234567); SELECT x FROM u; -- end";
  assert.deepEqual(await db.query(script), rows);
  await db.execute("CREATE PROCEDURE floats() SELECT x FROM u");
  for (
    const sql of [
      "(SELECT * FROM u)",
      "WITH w AS (SELECT x FROM u) SELECT x FROM w",
      "CALL floats()",
    ]
  ) {
    assert.deepEqual(await db.query(sql), rows, sql);
  }
  assert.deepEqual(await Array.fromAsync(db.stream("SELECT x FROM u")), rows);
});

altered("a count of it is right within a second", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await db.execute("CREATE TABLE u (id int, code int); INSERT INTO u VALUES (1, 0)");
  const count = () => db.query("SELECT count(*) AS n FROM u WHERE code = ?", [0]);
  assert.deepEqual(await count(), [{ n: 1 }]);
  await other.execute(`${TO_TEXT}; DO SLEEP(1)`);
  assert.deepEqual(await count(), [{ n: 1 }]);
});
