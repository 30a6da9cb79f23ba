import assert from "node:assert/strict";
import { connect, type IConnection } from "../../databases/mod.ts";
import { identifier, type IQuery, QueryBuilder, sql } from "../../query_builders/mod.ts";
import { testEngines } from "../support/engines.ts";
import {
  assertCompiles,
  assertRefuses,
  BUILDERS,
  is,
  mysql,
  postgresql,
  sqlite,
} from "./support.ts";

const queries = new QueryBuilder();
const ids = () => queries.select("id").from("staff");

async function createStaff(db: IConnection) {
  await db.execute("CREATE TABLE staff (id integer PRIMARY KEY, boss integer, pay integer)");
  const rows = [[1, null, 30], [2, 1, 20], [3, 1, 20], [4, 2, 10]];
  await db.execute(queries.insert("staff", rows.map(([id, boss, pay]) => ({ id, boss, pay }))));
  return async (query: IQuery, expected: unknown[]) =>
    assert.deepEqual((await db.query(query)).flatMap(Object.values), expected);
}

Deno.test("zero is a limit, and what is not a count is refused", () => {
  assert.equal(ids().limit(0).offset(0n).getSql(), "SELECT id FROM staff LIMIT 0 OFFSET 0");
  assert.equal(mysql.delete("t").limit(0).getSql(), "DELETE FROM t LIMIT 0");
  for (
    const wrong of [
      NaN,
      -1,
      1.5,
      Infinity,
      1e21,
      -1n,
      2n ** 63n,
      "",
      "5",
      "1; --",
      ":a b",
      "?\n",
      null,
      undefined,
      [1],
    ]
  ) {
    assertRefuses(() => ids().limit(wrong as number), /as a limit/);
    assertRefuses(() => ids().offset(wrong as number), /as an offset/);
    assertRefuses(() => mysql.delete("t").limit(wrong as number), /as a limit/);
  }
  for (const wrong of [-1, null, NaN, "all", [1]]) {
    const query = sqlite.select("1").limit(":n").addNamedPlaceholderValue("n", wrong);
    assertRefuses(() => query.compile(), /is not a number of rows/);
  }
});

Deno.test("a clone shares nothing that can change", () => {
  const base = postgresql.select("a").from("t").where("b = :b").addNamedPlaceholderValue("b", 1);
  const before = base.compile();
  const copy = base.clone().with("w", "SELECT 1").distinct().addSelectExpression("c").join(
    "u",
    "",
    "true",
  )
    .orWhere("d").addGroupBy("a").having("e").addOrderBy("a").limit(5).forUpdate()
    .addNamedPlaceholderValue("b", 2);
  base.clone().union("SELECT 2").clearWhere();
  assert.deepEqual(base.compile(), before);
  base.limit(50).where("z");
  assertCompiles(
    copy,
    "WITH w AS (SELECT 1) SELECT DISTINCT a, c FROM t INNER JOIN u ON true WHERE (b = $1) OR (d) " +
      "GROUP BY a HAVING e ORDER BY a LIMIT 5 FOR UPDATE",
    [2],
  );
});

Deno.test("a sub-query is taken as it is at the time, even from the query itself", () => {
  const query = ids();
  query.where(is.in("boss", query)).limit(1);
  assert.equal(query.getSql(), "SELECT id FROM staff WHERE boss IN (SELECT id FROM staff) LIMIT 1");
});

Deno.test("a query is refused by another dialect, and one without a dialect fits all", () => {
  assertRefuses(() => mysql.select("1").compile(sqlite.dialect), /built for mysql, not for sqlite/);
  assertRefuses(() => postgresql.select(mysql.select("1")).getSql(), /built for mysql/);
  assertRefuses(() => new QueryBuilder("mysql" as never), /as a dialect/);
  const query = queries.update("t", { order: 1 });
  assert.equal(query.compile(mysql.dialect).sql, "UPDATE t SET `order` = ?");
  assert.equal(query.compile(postgresql.dialect).sql, 'UPDATE t SET "order" = $1');
});

Deno.test("a select that cannot be written is refused", () => {
  assertRefuses(() => queries.select().getSql(), /no column to select/);
  assertRefuses(() => queries.select("*").join("u", "", "true").getSql(), /needs from/);
  assertRefuses(() => ids().from(ids()), /sub-query's alias/);
  assertRefuses(() => ids().orderBy(["id"] as never), /an array as an order/);
  assertRefuses(() => ids().union(queries.delete("t")), /pass a select/);
  assertRefuses(() => mysql.select("1").skipLocked().getSql(), /SKIP LOCKED needs forUpdate/);
  assertRefuses(() => mysql.select("1").union("SELECT 2").forUpdate().getSql(), /cannot be locked/);
});

testEngines("sub-queries run in every clause", async ({ db }) => {
  const gives = await createStaff(db);
  const reports = queries.select("count(*)").from("staff", "r").where("r.boss = s.id");
  const wellPaid = ids().where(is.compare("pay", ">=", 20));
  const staff = () => queries.select("s.id").from("staff", "s").orderBy("s.id");
  await gives(staff().addSelectExpression(reports.as("n")).limit(2), [1, 2, 2, 1]);
  await gives(staff().from(wellPaid, "s"), [1, 2, 3]);
  await gives(staff().join(wellPaid, "w", is.and("w.id = s.boss", is.equals("s.pay", 10))), [4]);
  await gives(staff().where(is.notIn("id", wellPaid)), [4]);
  await gives(staff().where(sql`id IN ${wellPaid}`), [1, 2, 3]);
  await gives(staff().where(sql`id IN (${wellPaid})`), [1, 2, 3]);
  await gives(staff().where(is.notExists(ids().where("boss = s.id"))), [3, 4]);
  await gives(staff().where(is.equals(reports, 1)), [2]);
  await gives(staff().orderBy(reports, sql`${identifier("s", "id")} DESC`), [4, 3, 2, 1]);
});

testEngines("distinct, groups, outer joins and paging run", async ({ db }) => {
  const gives = await createStaff(db);
  const pay = () => queries.select("s.pay").from("staff", "s").orderBy("s.pay");
  await gives(pay().distinct(), [10, 20, 30]);
  await gives(pay().groupBy("s.pay").having(is.compare("count(*)", ">", 1)), [20]);
  await gives(pay().leftJoin("staff", "b", "b.id = s.boss").where(is.isNull("b.id")), [30]);
  await gives(pay().rightJoin("staff", "r", "r.boss = s.id").where(is.equals("r.id", 1)), [null]);
  await gives(pay().offset(3), [30]);
  await gives(
    pay().offset("?").addUnnamedPlaceholderValue(1).limit("?").addUnnamedPlaceholderValue(2),
    [20, 20],
  );
});

testEngines("a union's order and limit are its own, and so are an operand's", async ({ db }) => {
  const gives = await createStaff(db);
  const only = (id: number) => ids().where(is.equals("id", id));
  await gives(only(1).union(only(1)).union(only(2)).orderBy("id"), [1, 2]);
  await gives(only(2).unionAll(only(1)).unionAll(only(1)).orderBy("id").limit(2), [1, 1]);
  await gives(only(1).union(ids().orderBy("id DESC").limit(1)).orderBy("id"), [1, 4]);
  await gives(only(1).unionAll(only(1).union(only(1))), [1, 1]);
  await gives(only(1).union(queries.select("id").from("w").with("w", only(3))).orderBy("id"), [
    1,
    3,
  ]);
});

testEngines("common tables run, also recursive ones", async ({ db }) => {
  const gives = await createStaff(db);
  const chain = queries.select("id", "boss").from("start")
    .unionAll(
      queries.select("s.id", "s.boss").from("staff", "s").join("chain", "c", "c.boss = s.id"),
    );
  const query = queries.select("id").from("chain").where(is.compare("id", "<>", 2)).orderBy("id")
    .with("start", queries.select("*").from("staff").where(is.equals("id", 4)))
    .withRecursive("chain(id, boss)", chain);
  await gives(query, [1, 4]);
});

testEngines("a second worker skips, or fails on, a locked row", async ({ db, url, engine }) => {
  await createStaff(db);
  await using other = await connect(url);
  const next = () =>
    BUILDERS[engine as "mysql"].select("id").from("staff").orderBy("id").limit(1).forUpdate();
  await db.transaction(async () => {
    assert.deepEqual(await db.query(next()), [{ id: 1 }]);
    assert.deepEqual(await other.query(next().skipLocked()), [{ id: 2 }]);
    await assert.rejects(other.query(next().noWait()), /lock/i);
  });
}, ["postgresql", "mysql"]);
