import assert from "node:assert/strict";
import { Expression, ParamType, sql } from "../../query_builders/mod.ts";
import { assertCompiles, assertRefuses, is, mysql, postgresql } from "./support.ts";

const select = () => postgresql.select("a").from("t");

Deno.test("values bind in SQL order, whatever the order of the calls", () => {
  assertCompiles(
    select().having(is.compare("count(*)", ">", 3)).groupBy("a").where(is.equals("b", "x")),
    "SELECT a FROM t WHERE b = $1 GROUP BY a HAVING count(*) > $2",
    ["x", 3],
  );
  assertCompiles(
    postgresql.update("t", "", { a: 1 }).where("id = ?").addUnnamedPlaceholderValue(9)
      .addColumnValues({ b: 2, c: new Expression("c + ?") }).addUnnamedPlaceholderValue(3),
    "UPDATE t SET a = $1, b = $2, c = c + $3 WHERE id = $4",
    [1, 2, 3, 9],
  );
});

Deno.test("a value that follows its clause stays with it; others go in SQL order", () => {
  for (
    const query of [
      select().having("n > ?").addUnnamedPlaceholderValue(3).where("b = ?")
        .addUnnamedPlaceholderValue("x"),
      select().having("n > ?").where("b = ?").addUnnamedPlaceholderValues(["x", 3]),
      select().addUnnamedPlaceholderValues(["x", 3]).having("n > ?").where("b = ?"),
      select().addUnnamedPlaceholderValue("x").where("b = ?").having("n > ?")
        .addUnnamedPlaceholderValue(3),
    ]
  ) assertCompiles(query, "SELECT a FROM t WHERE b = $1 HAVING n > $2", ["x", 3]);
});

Deno.test("a sub-query uses its own values first, and its parent's for the rest", () => {
  const inner = postgresql.select("id").from("u").where("x = ?", "y = ?")
    .addUnnamedPlaceholderValue("x");
  assertCompiles(
    select().where("b = ?", is.in("id", inner), is.in("id", new Expression("SELECT ?")))
      .addUnnamedPlaceholderValues(["b", "y", "z"]),
    "SELECT a FROM t WHERE (b = $1) AND (id IN (SELECT id FROM u WHERE (x = $2) AND (y = $3))) AND (id IN (SELECT $4))",
    ["b", "x", "y", "z"],
  );
});

Deno.test("compile refuses a missing or surplus value", () => {
  const one = select().addUnnamedPlaceholderValue(1);
  assertRefuses(() => select().where("a = ?").compile(), /1 placeholder\(s\) and 0 value/);
  assertRefuses(() => one.compile(), /0 placeholder\(s\) and 1 value/);
  assertRefuses(() => select().where("a = :a").compile(), /":a" has no value/);
  assertRefuses(() => select().addNamedPlaceholderValue("a", 1).compile(), /no placeholder ":a"/);
  assertRefuses(() => select().where("data ? 'key'").compile(), /operator as "\?\?"/);
  assert.deepEqual(one.getParameters(), [[1, ParamType.Int]]);
});

Deno.test("one fragment's surplus never makes up for another's lack", () => {
  const one = select().addUnnamedPlaceholderValue(1);
  assertRefuses(
    () => select().where(is.exists(one), "b = ?").getParameters(),
    /sub-query has more values/,
  );
  assertRefuses(
    () => select().where(new Expression("a = ?", 1, 2), "b = ?").compile(),
    /"a = \?" has 1 placeholder/,
  );
});

Deno.test("a later value for a name replaces the earlier one", () => {
  const query = select().where("a = :n OR b = :n").addNamedPlaceholderValue("n", 3)
    .addNamedPlaceholderValue(":n", "9", ParamType.Int);
  assert.deepEqual(query.getParameters(), { n: ["9", ParamType.Int] });
  assertCompiles(query, "SELECT a FROM t WHERE a = $1 OR b = $2", [9, 9]);
});

Deno.test("a query and its sub-query may share a name only if they agree on its value", () => {
  const inner = select().where("a = :n").addNamedPlaceholderValue("n", 3);
  const outer = (n: number) =>
    select().where("b = :n", is.exists(inner)).addNamedPlaceholderValue("n", n);
  assert.deepEqual(outer(3).compile().values, [3, 3]);
  assertRefuses(() => outer(9).compile(), /":n" has different values/);
  assertRefuses(() => outer(9).getParameters(), /":n" has different values/);
});

Deno.test("named and unnamed values do not mix, in any order", () => {
  const named = () => select().where("a = :a").addNamedPlaceholderValue("a", 1);
  for (
    const action of [
      () => named().where(is.in("b", [1])),
      () => named().orderBy(sql`b = ${1}`),
      () => named().removeUnnamedPlaceHolder(0),
      () => named().where("b = ?").compile(),
      () => select().where(is.exists(named()), is.equals("b", 1)).getParameters(),
      () => postgresql.update("t", {}).addNamedPlaceholderValue("a", 1).addColumnValues({ b: 1 }),
    ]
  ) assertRefuses(action, /mix(es)? named/);
  assert.deepEqual(named().where(is.isNull("b"), is.in("c", [])).compile().values, [1]);
});

Deno.test("an index to remove counts as getParameters does", () => {
  const query = mysql.update("t", "", { a: 1 }).where("id = ?").addUnnamedPlaceholderValues([2, 3]);
  assert.deepEqual(query.removeUnnamedPlaceHolder(1).removeUnnamedPlaceHolder(7).compile().values, [
    1,
    3,
  ]);
  assertRefuses(() => query.removeUnnamedPlaceHolder(0), /belongs to a column/);
  assertRefuses(() => query.removeUnnamedPlaceHolder(-1), /whole number/);
});

Deno.test("clearing a clause starts it over, and drops only its values", () => {
  assertCompiles(
    select().where("b = ?", is.in("c", [1])).having("n > ?").addUnnamedPlaceholderValues(["old", 3])
      .clearWhere().where("d = ?").addUnnamedPlaceholderValue("new"),
    "SELECT a FROM t WHERE d = $1 HAVING n > $2",
    ["new", 3],
  );
  assertCompiles(
    select().where("b = :b").having("n > :b + :n").addNamedPlaceholderValues({ b: 1, n: 2 })
      .clearHaving(),
    "SELECT a FROM t WHERE b = $1",
    [1],
  );
});

Deno.test("a ? in a string, a comment or a name takes no value", () => {
  const query = postgresql.update("t", "", { "why?": 1 }).where("a <> '?' /* ? */", "data ?? ?")
    .addUnnamedPlaceholderValue("key");
  assert.equal(query.getSql(), `UPDATE t SET "why?" = ? WHERE (a <> '?' /* ? */) AND (data ?? ?)`);
  assertCompiles(query, `UPDATE t SET "why?" = $1 WHERE (a <> '?' /* ? */) AND (data ? $2)`, [
    1,
    "key",
  ]);
});

Deno.test("a fragment cannot swallow the clauses that follow it", () => {
  assertCompiles(
    mysql.delete("t # all").where("a = 1 -- why").limit(1),
    "DELETE FROM t # all\n WHERE a = 1 -- why\n LIMIT 1",
  );
  for (const table of ["t /* open", "t '"]) {
    assertRefuses(
      () => postgresql.delete(table).where("a = 1").getSql(),
      /leaves a quote or comment open/,
    );
  }
  assertRefuses(() => select().where("a = $1").compile(), /in place of "\$1"/);
});

Deno.test("more values than the engine binds are refused", () => {
  const withIds = (length: number) =>
    select().where(is.in("id", Array.from({ length }, (_, n) => n)));
  const { sql, values } = withIds(65533).compile();
  assert.equal(sql, `SELECT a FROM t WHERE id IN (${values.map((_, n) => `$${n + 1}`).join()})`);
  assertRefuses(() => withIds(65534).compile(), /65534 values and postgresql binds at most 65533/);
});

Deno.test("texts stay right while the remembered ones are replaced", () => {
  for (let n = 0; n < 20_000; n++) {
    const column = `c${n % 7000}`;
    const { sql } = postgresql.select(column).where(is.equals(column, n)).offset(n % 3).compile();
    assert.equal(sql, `SELECT ${column} WHERE ${column} = $1 OFFSET ${n % 3}`);
  }
});
