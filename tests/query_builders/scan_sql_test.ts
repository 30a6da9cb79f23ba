import assert from "node:assert/strict";
import type { Dialect, DialectName } from "../../query_builders/dialect.ts";
import { dialects } from "../../query_builders/dialects.ts";
import { ParamType } from "../../query_builders/mod.ts";
import { scanSql } from "../../query_builders/scanning/scan_sql.ts";
import { bindValues, type QueryValues } from "../../query_builders/writing/compile_sql.ts";
import { fc } from "../deps.ts";
import { testEngines } from "../support/engines.ts";
import { assertRefuses } from "./support.ts";

const { postgresql, mysql, sqlite } = dialects;

/** Expressions that hold no placeholder, whatever it looks like. */
const SHARED = [
  `'?'`,
  `':a'`,
  `'it''s ? :a'`,
  `'-- ?'`,
  `'/* ?'`,
  `'"?'`,
  `'line\n?'`,
  `1 -- it's ? :a\n`,
  `1 /* it's ? :a */`,
  `1 /**/`,
  `1 /* -- ? */`,
];

const DECOYS: Record<DialectName, string[]> = {
  postgresql: [
    ...SHARED,
    String.raw`'\'`,
    String.raw`E'\'?'`,
    String.raw`e'a''\'?'`,
    String.raw`E'\\'`,
    `E'a' -- it's\n'\\'?'`,
    String.raw`name'\'`,
    `$$ it's ? :a $$`,
    `$x$ $$ ? $y$ $x$`,
    `(SELECT 1 AS a$b$)`,
    `(SELECT 1 AS "it's ""?")`,
    `1 /* /* ? */ it's ? */`,
    `1 --?\r`,
    `'1'::int`,
    `(ARRAY[1, 2])[1:cardinality('{1}'::int[])]`,
    `'{"a":1}'::jsonb ?? 'a'`,
    `'{"a":1}'::jsonb ??| ARRAY['a']`,
    `'{"a":1}'::jsonb @?? '$.a'`,
    `make_interval(days:=1)::text`,
  ],
  mysql: [
    ...SHARED,
    String.raw`'\'?'`,
    String.raw`'\\'`,
    String.raw`"it's \" ?"`,
    "(SELECT 1 AS `it's ``?\\`)",
    `1 # it's ?\n`,
    `1 --\t?\n`,
    `1--1`,
    `1 /* /* ? */`,
    `(@a:=1)`,
  ],
  sqlite: [
    ...SHARED,
    String.raw`'\'`,
    `(SELECT 1 AS "it's ""?")`,
    "(SELECT 1 AS `it's ?`)",
    `(SELECT 1 AS [it's ? :a])`,
    `(SELECT 1 AS a$b)`,
    `1 --it's ?\n`,
    `1 /* /* ? */`,
    `'{"a":1}' ->> '$.a'`,
  ],
};

testEngines("the scanner and the server agree on what a placeholder is", async ({ db, engine }) => {
  const columns = fc.array(fc.constantFrom(...DECOYS[engine]), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(columns, fc.boolean(), async (decoys, named) => {
    const values = Object.fromEntries(decoys.map((_, n) => [`v${n}`, `value ${n}`]));
    const list = decoys.map((decoy, n) => `${decoy} AS d${n}, ${named ? `:v${n}` : "?"} AS v${n}`);
    const [row] = await db.query(`SELECT ${list.join()}`, named ? values : Object.values(values));
    for (const name in values) assert.equal(row[name], values[name]);
  });
  await fc.assert(property, { seed: 4, numRuns: 120, examples: [[DECOYS[engine], false]] });
});

Deno.test("placeholders become the driver's own, and ?? becomes PostgreSQL's operator", () => {
  assert.equal(scanSql(postgresql, "a ?? ? AND b = ?::int").sql, "a ? $1 AND b = $2::int");
  assert.equal(
    scanSql(postgresql, "SELECT ?||'x' LIMIT?OFFSET?").sql,
    "SELECT $1||'x' LIMIT $2 OFFSET $3",
  );
  assert.equal(
    scanSql(postgresql, "a[lo:hi] || a[:n] || :größe::text").sql,
    "a[lo:hi] || a[$1] || $2::text",
  );
  assert.deepEqual(scanSql(mysql, "a = :a AND b = '?' AND c = :c").parts, [
    "a = ",
    " AND b = '?' AND c = ",
    "",
  ]);
});

Deno.test("MySQL runs what is in an executable comment, and a label is no placeholder", () => {
  assert.equal(scanSql(mysql, "SELECT /*! ? */ + /*M! ? */ + 1--?").count, 3);
  assert.equal(scanSql(mysql, "again:LOOP").count, 0);
});

Deno.test("MySQL text written for NO_BACKSLASH_ESCAPES is understood", () => {
  assert.equal(scanSql(mysql, String.raw`SELECT 'C:\', ?`).count, 1);
});

Deno.test("a name may be used many times, and one scan binds many times", () => {
  const scanned = scanSql(postgresql, ":a + :b + :a");
  assert.equal(scanned.sql, "$1 + $2 + $3");
  assert.deepEqual(bindValues(scanned, { a: 1, b: ["2", ParamType.Int] }), [1, 2, 1]);
  assert.deepEqual(bindValues(scanned, { b: null, a: 3 }), [3, null, 3]);
});

function compileSql(dialect: Dialect, text: string, given?: QueryValues) {
  const scanned = scanSql(dialect, text);
  return { sql: scanned.sql, values: bindValues(scanned, given) };
}

Deno.test("binding leaves the caller's list as it was", () => {
  const given = [["2", ParamType.Int]];
  assert.deepEqual(compileSql(sqlite, "?", given).values, [2]);
  assert.deepEqual(given, [["2", ParamType.Int]]);
});

Deno.test("PostgreSQL's own placeholders pass through, alone", () => {
  assert.deepEqual(compileSql(postgresql, "$2 + $1", [1, 2]), { sql: "$2 + $1", values: [1, 2] });
  assert.deepEqual(compileSql(postgresql, "PREPARE p AS SELECT $1").values, []);
  assertRefuses(() => compileSql(postgresql, "$2", [1]), /2 placeholder\(s\) and 1 value/);
  assertRefuses(() => scanSql(postgresql, "data ? $1"), /mixes.*"\?\?"/);
});

Deno.test("spellings that would go unbound are refused", () => {
  for (const mark of ["@a", "$a", "?1", ":1", "??"]) {
    assertRefuses(() => scanSql(sqlite, `SELECT ${mark}`), /write "\?" or ":name" in place of/);
  }
  assertRefuses(() => scanSql(mysql, "SELECT ?? FROM t"), /in place of "\?\?"/);
  assertRefuses(() => scanSql(sqlite, "DELETE FROM t\0 WHERE a"), /NUL/);
  assertRefuses(() => scanSql(sqlite, "? + :a"), /mixes/);
});

Deno.test("a missing, surplus or unbindable value is named", () => {
  const refuses = (text: string, values: unknown, message: RegExp) =>
    assertRefuses(() => compileSql(sqlite, text, values as unknown[]), message);
  refuses("? + ?", [1], /2 placeholder\(s\) and 1 value/);
  refuses("?", [1, 2], /1 placeholder\(s\) and 2 value/);
  refuses(":a", {}, /":a" has no value/);
  refuses(":toString", {}, /":toString" has no value/);
  refuses(":a", { a: 1, b: 2 }, /no placeholder ":b"/);
  refuses("?", { a: 1 }, /no placeholder ":a"/);
  refuses(":a", [1], /needs a named value/);
  refuses("?", "1", /a list or a record/);
  refuses("?, ?", [1, undefined], /value 2 is undefined/);
  refuses("?", new Array(1), /value 1 is undefined/);
  refuses(":a", { a: Promise.resolve() }, /":a" is a promise/);
  refuses("?,".repeat(32767), [], /binds at most 32766/);
});
