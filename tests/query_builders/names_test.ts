import assert from "node:assert/strict";
import { dialects } from "../../query_builders/dialects.ts";
import { columnName } from "../../query_builders/writing/column_name.ts";
import { type DialectName, identifier, sql } from "../../query_builders/mod.ts";
import { testEngines } from "../support/engines.ts";
import { assertRefuses, BUILDERS, is, mysql, postgresql, sqlite } from "./support.ts";

Deno.test("plain keys print bare, and all others are quoted for the dialect", () => {
  const row = { createdAt: 1, _id: 1, Order: 1, user: 1, rank: 1, "a.b": 1, '"`': 1, "a\n": 1 };
  const columns = (query: { getSql(): string }) => /\(([^]*)\) VALUES/.exec(query.getSql())![1];
  assert.equal(
    columns(postgresql.insert("t", row)),
    'createdAt, _id, "Order", "user", rank, "a.b", """`", "a\n"',
  );
  assert.equal(
    columns(sqlite.insert("t", row)),
    'createdAt, _id, "Order", user, rank, "a.b", """`", "a\n"',
  );
  assert.equal(
    columns(mysql.insert("t", row)),
    'createdAt, _id, `Order`, user, `rank`, `a.b`, `"```, `a\n`',
  );
});

Deno.test("a Map's key may be an identifier, which keeps its case on PostgreSQL", () => {
  const row = () => new Map([[identifier("createdAt"), 1]]);
  assert.equal(
    postgresql.insert("t", [row(), row()]).getSql(),
    'INSERT INTO t ("createdAt") VALUES (?), (?)',
  );
});

Deno.test("what cannot be a name is refused", () => {
  for (const name of ["", "a\0b"]) {
    assertRefuses(() => sqlite.insert("t", { [name]: 1 }), /as a name/);
    assertRefuses(() => identifier("t", name), /as a name/);
  }
  assertRefuses(() => identifier(["a"] as never), /an array as a name/);
});

Deno.test("a key from a request cannot get round a later one by its case", () => {
  const body = JSON.parse('{"ROLE": "admin"}');
  assertRefuses(() => sqlite.insert("users", { ...body, role: "user" }), /differ only in case/);
  assertRefuses(
    () => sqlite.update("users", { role: "user" }).addColumnValues(body),
    /differ only in case/,
  );
});

testEngines("any key or identifier is a name to the server, never SQL", async ({ db, engine }) => {
  const queries = BUILDERS[engine];
  const names = [
    "a = 1, b",
    `x"; --`,
    "y`/*",
    "it's ?",
    ":z",
    "$1",
    "back\\",
    "1st",
    "größe",
    "select",
  ];
  const columns = sql.join(names.map((name) => sql`${identifier(name)} integer`));
  const table = identifier('my "table`');
  await db.execute(sql`CREATE TABLE ${table} (${columns})`);
  await db.execute(queries.insert(table, Object.fromEntries(names.map((name) => [name, 1]))));
  for (const name of names) {
    await db.execute(queries.update(table, { [name]: 2 }).where(is.equals(identifier(name), 1)));
  }
  const [row] = await db.query(queries.select("*").from(table));
  assert.deepEqual({ ...row }, Object.fromEntries(names.map((name) => [name, 2])));
  // SQLite can be built to read an unknown quoted name as a string.
  await assert.rejects(db.query(queries.select(identifier("absent")).from(table)), /absent/);
});

const KEYWORDS: Record<DialectName, string> = {
  postgresql: "SELECT word FROM pg_get_keywords()",
  mysql: "SELECT word AS word FROM information_schema.keywords " +
    "UNION SELECT concat('_', character_set_name) FROM information_schema.character_sets",
  // SQLite cannot list its keywords, so it is tried on the other engines' and its own soft ones.
  sqlite: "SELECT value AS word FROM json_each(?)",
};

const SQLITE_KEYWORDS = `abort action after always attach begin conflict current deferred detach
  exclude exclusive fail filter first following glob immediate indexed instead last materialized no
  nulls others plan pragma preceding query reindex rollback savepoint temp temporary ties unbounded
  vacuum view without`.split(/\s+/);

testEngines("every keyword of the server works as a column's key", async ({ db, engine }) => {
  const queries = BUILDERS[engine];
  const reserved = Object.values(dialects).flatMap((each) => [...each.reservedWords]);
  const known = [...SQLITE_KEYWORDS, ...reserved];
  const values = engine === "sqlite" ? [JSON.stringify(known)] : [];
  const listed = await db.query<{ word: string }>(KEYWORDS[engine], values);
  const words = [...new Set(listed.map(({ word }) => word.toLowerCase()))].filter((w) =>
    /^\w+$/.test(w)
  );
  assert.ok(words.length > 300);

  const columns = words.map((word) => sql`${identifier(word)} smallint`);
  await db.execute(sql`CREATE TABLE t (${sql.join(columns)})`);
  const row = (value: number) => Object.fromEntries(words.map((word) => [word, value]));
  await db.execute(queries.insert("t", row(1)));
  await db.execute(queries.update("t", row(2)));
  // Some words are special only at the start of a list, so each also goes first.
  await db.transaction(async () => {
    for (const word of words) {
      const name = columnName(db.dialect, word);
      const [found] = await db.query(`SELECT ${name} FROM t WHERE (${name} = 2)`);
      assert.deepEqual(Object.values(found), [2], word);
      await db.execute(queries.insert("t", [word], "SELECT 1 WHERE 1 = 0"));
    }
  });
});

Deno.test("words that only newer MySQL and MariaDB reserve are quoted", () => {
  for (
    const word of ["library", "external", "sets", "qualify", "vector", "conversion", "to_date"]
  ) {
    assert.equal(mysql.update("t", { [word]: 1 }).getSql(), `UPDATE t SET \`${word}\` = ?`);
  }
});
