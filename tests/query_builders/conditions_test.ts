import assert from "node:assert/strict";
import { escapeLike, Expression, identifier, ParamType, sql } from "../../query_builders/mod.ts";
import { testEngines } from "../support/engines.ts";
import { assertCompiles, assertRefuses, BUILDERS, is, mysql, postgresql } from "./support.ts";

const select = () => postgresql.select("*").from("t");
const whereOf = (query: { getSql(): string }) => query.getSql().split(" WHERE ")[1];

Deno.test("a condition never escapes the ones around it", () => {
  assert.equal(
    whereOf(select().where("tenant = 1").andWhere("draft OR pinned")),
    "(tenant = 1) AND (draft OR pinned)",
  );
  assert.equal(
    whereOf(select().where("a").orWhere("b").where("c").orWhere("d", "e").andWhere("f", "g")),
    "(((a) OR (b)) AND (c) OR (d) OR (e)) AND (f) AND (g)",
  );
  assert.equal(
    whereOf(select().where("a", is.or("b", is.not(is.and("c", "d"))))),
    "(a) AND ((b) OR (NOT ((c) AND (d))))",
  );
  assert.equal(sql`a AND ${is.or("b", "c")}`.getSql(), "a AND ((b) OR (c))");
});

Deno.test("empty lists and groups have their logical values", () => {
  assert.deepEqual(
    [is.in("a", []), is.notIn("a", new Set()), is.or(), is.and()].map((c) => c.getSql()),
    ["1 = 0", "1 = 1", "1 = 0", "1 = 1"],
  );
});

Deno.test("a condition gives its own SQL and typed values", () => {
  const between = is.notBetween("a", "1", 2, ParamType.Int);
  assert.equal(between.getSql(), "a NOT BETWEEN ? AND ?");
  assert.deepEqual(between.getParameters(), [["1", ParamType.Int], [2, ParamType.Int]]);
  assert.equal(is.in("a", sql`SELECT b FROM u`).getSql(), "a IN (SELECT b FROM u)");
  assert.equal(is.in("a", mysql.select(identifier("b"))).getSql(), "a IN (SELECT `b`)");
});

Deno.test("an application's own ICondition binds its values", () => {
  const near = { getSql: () => "abs(x - ?) < ?", getParameters: () => [[5, ParamType.Str], 1] };
  assertCompiles(select().where(near), "SELECT * FROM t WHERE abs(x - $1) < $2", ["5", 1]);
});

Deno.test("wrong conditions are refused, and leave the query as it was", () => {
  const query = select();
  for (const wrong of ["", " ", null, undefined, true, {}, ["a"], { getSql: "1 = 1" }, select()]) {
    assertRefuses(() => query.where("a", wrong as never), /as a condition/);
  }
  assert.equal(query.getSql(), "SELECT * FROM t");
  assertRefuses(() => is.equals("a", null), /use isNull/);
  assertRefuses(() => is.between("a", [null, ParamType.Null], 1), /use isNull/);
  assertRefuses(() => is.compare("a", "= 1 OR a =" as never, 1), /as an operator/);
  assertRefuses(() => is.in("a", undefined as never), /the values of IN/);
  assertRefuses(() => is.in(undefined as never, []), /as a column/);
  assertRefuses(() => is.like("a", undefined as never), /as a pattern/);
  assertRefuses(() => escapeLike(undefined as never), /pass a string/);
});

Deno.test("a template binds values and writes fragments", () => {
  const filter = sql`${identifier("t", "a b")} IN (${sql.join([1, sql`${2} + 1`])}) AND c = ${[3]}`;
  assertCompiles(
    select().where(filter),
    `SELECT * FROM t WHERE "t"."a b" IN ($1, $2 + 1) AND c = $3`,
    [1, 2, [3]],
  );
  assert.equal(filter.compile(mysql.dialect).sql, "`t`.`a b` IN (?, ? + 1) AND c = ?");
  assert.equal(sql.join([is.isNull("a"), sql`b`], " OR ").getSql(), "(a IS NULL) OR b");
  assert.equal(new Expression("max(?, ?)", select(), 1).getSql(), "max((SELECT * FROM t), ?)");
});

Deno.test("a template's values keep their places beside a ? written by hand", () => {
  assertCompiles(
    select().where(sql`a = ? AND data ?? ${"key"}`).addUnnamedPlaceholderValue(1),
    "SELECT * FROM t WHERE a = $1 AND data ? $2",
    [1, "key"],
  );
});

Deno.test("a misused template is refused", () => {
  assertRefuses(() => sql`name LIKE '%${"x"}%'`.getSql(), /value inside quotes or a comment/);
  assertRefuses(() => sql("a = 1" as never), /without parentheses/);
  assertRefuses(() => sql(["a = 1"] as never), /without parentheses/);
  assertRefuses(() => sql`a = '\users'`, /double its backslashes/);
  assertRefuses(() => sql.join([]), /empty list/);
  assertRefuses(() => sql`SELECT 1`.compile(), /without a dialect/);
});

testEngines("escaped text matches only itself", async ({ db, engine }) => {
  const texts = ["100%", "1000", "a_c", "abc", "a\\c", "a\\", "it's!"];
  await db.execute("CREATE TABLE t (a varchar(20))");
  await db.execute(BUILDERS[engine].insert("t", texts.map((a) => ({ a }))));
  const check = async () => {
    for (const a of texts) {
      const query = BUILDERS[engine].select("a").from("t");
      assert.deepEqual(await db.query(query.clone().where(is.like("a", escapeLike(a)))), [{ a }]);
      assert.equal((await db.query(query.where(is.notLike("a", escapeLike(a))))).length, 6);
    }
  };
  await check();
  if (engine !== "mysql") return;
  await db.withSession(async () => {
    await db.execute("SET SESSION sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'");
    await check();
  });
});

Deno.test("in a list, a lone query or template is a sub-query, and a string is a value", () => {
  assert.equal(is.in("a", [mysql.select("b").from("t")]).getSql(), "a IN (SELECT b FROM t)");
  assert.equal(is.in("a", [sql`SELECT b FROM t`]).getSql(), "a IN (SELECT b FROM t)");
  assert.equal(is.in("a", ["SELECT b FROM t"]).getSql(), "a IN (?)");
});
