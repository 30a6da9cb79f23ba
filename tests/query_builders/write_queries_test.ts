import assert from "node:assert/strict";
import type { IConnection } from "../../databases/mod.ts";
import { Expression, inserted, type IQuery, QueryBuilder, sql } from "../../query_builders/mod.ts";
import { ID_COLUMN, testEngines } from "../support/engines.ts";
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

/** Makes a stock of a1, b2 and c3, and gives a check of what a statement leaves of it. */
async function createStock(db: IConnection) {
  await db.execute("CREATE TABLE stock (sku varchar(9) PRIMARY KEY, qty integer)");
  await db.execute("CREATE TABLE sold (sku varchar(9), qty integer)");
  await db.execute(queries.insert("sold", [{ sku: "b", qty: 7 }, { qty: 8, sku: "d" }]));
  return async (query: IQuery, expected: string) => {
    await db.execute("DELETE FROM stock");
    await db.execute("INSERT INTO stock VALUES ('a', 1), ('b', 2), ('c', 3)");
    await db.execute(query);
    const rows = await db.query("SELECT * FROM stock ORDER BY sku");
    assert.equal(rows.map(({ sku, qty }) => `${sku}${qty}`).join(" "), expected);
  };
}

Deno.test("a vendor's clause exists only on that vendor's builders and types", () => {
  const absent = [
    // @ts-expect-error: only MySQL limits a delete
    postgresql.delete("t").limit,
    // @ts-expect-error: only MySQL limits a delete
    sqlite.delete("t").limit,
    // @ts-expect-error: only MySQL has ON DUPLICATE KEY UPDATE
    postgresql.insert("t", {}).update,
    // @ts-expect-error: MySQL has no RETURNING
    mysql.insert("t", {}).returning,
    // @ts-expect-error: MySQL has no RETURNING
    mysql.update("t", {}).returning,
    // @ts-expect-error: MySQL has no RETURNING
    mysql.delete("t").returning,
    // @ts-expect-error: MySQL has no WITH before an insert
    mysql.insert("t", {}).with,
    // @ts-expect-error: SQLite has no row locks
    sqlite.select("1").forUpdate,
    // @ts-expect-error: SQLite has no USING
    sqlite.delete("t").using,
  ];
  assert.deepEqual(new Set(absent), new Set([undefined]));
});

Deno.test("rows line up by column, and added columns reach every row", () => {
  assertCompiles(
    sqlite.insert("t", [{ a: 1, b: 2 }, { b: sql`${4} + 1`, a: 3 }]).addColumnValues({ c: 9 }),
    "INSERT INTO t (a, b, c) VALUES (?, ?, ?), (?, ? + 1, ?)",
    [1, 2, 9, 3, 4, 9],
  );
});

Deno.test("changing a row afterwards, or a clone, does not change the query", () => {
  const row = { a: 1 };
  const query = mysql.insert("t", row).update(row);
  row.a = 2;
  query.clone().setTable("u").addColumnValues({ a: 3 }).addUpdateColumnValues({ b: 4 });
  assertCompiles(query, "INSERT INTO t (a) VALUES (?) ON DUPLICATE KEY UPDATE a = ?", [1, 1]);
});

Deno.test("a write that cannot be made as asked is refused", () => {
  for (const rows of [[{ a: 1 }, { b: 1 }], [{ a: 1 }, { a: 1, b: 1 }], [{ a: 1 }, {}]]) {
    assertRefuses(() => sqlite.insert("t", rows), /different columns.*index 1/);
  }
  for (
    const row of [
      null,
      undefined,
      "a",
      [[1]],
      new FormData(),
      new Date(),
      Promise.resolve({}),
      sql`1`,
    ]
  ) {
    assertRefuses(() => sqlite.insert("t", row as never), /as a row/);
  }
  assertRefuses(() => sqlite.insert("t", []), /empty list of rows/);
  assertRefuses(() => sqlite.insert("t", [{}, {}]).getSql(), /one at a time/);
  assertRefuses(
    () => sqlite.insert("t", ["a"], "SELECT 1").addColumnValues({ b: 1 }),
    /Cannot add values/,
  );
  assertRefuses(() => sqlite.insert("t", { a: 1 }).upsert([]), /keys of an upsert/);
  assertRefuses(() => sqlite.insert("t", { a: 1 }).upsert("a" as never), /pass an array/);
  assertRefuses(() => sqlite.update("t", "", {}).getSql(), /no column to set/);
  assertRefuses(() => mysql.insert("t", { a: 1 }).update({}).getSql(), /no column to set/);
  assertRefuses(() => mysql.insert("t", "alias", { a: 1 }).getSql(), /no alias/);
  assertRefuses(() => mysql.delete("t").using("u").limit(1).getSql(), /no order or limit/);
});

testEngines("an upsert updates, merges or keeps the existing row", async ({ db }) => {
  const leaves = await createStock(db);
  const insert = () => queries.insert("stock", [{ sku: "b", qty: 7 }, { sku: "d", qty: 8 }]);
  await leaves(insert().upsert(["sku"]), "a1 b7 c3 d8");
  await leaves(insert().upsert(["sku"], ["qty"]), "a1 b7 c3 d8");
  await leaves(insert().upsert(["sku"], { qty: 0 }), "a1 b0 c3 d8");
  await leaves(
    insert().upsert(["sku"], { qty: sql`stock.qty + ${inserted("qty")}` }),
    "a1 b9 c3 d8",
  );
  await leaves(insert().upsert(["sku"], []), "a1 b2 c3 d8");
  await leaves(queries.insert("stock", { sku: "a" }).upsert(["sku"]), "a1 b2 c3");
});

testEngines("a query's rows can be inserted and upserted", async ({ db }) => {
  const leaves = await createStock(db);
  const sold = () => queries.select("sku", "qty").from("sold");
  const insert = (query: ReturnType<typeof sold>) => queries.insert("stock", ["sku", "qty"], query);
  await leaves(insert(sold().where(is.equals("sku", "d"))), "a1 b2 c3 d8");
  await leaves(insert(sold()).upsert(["sku"]), "a1 b7 c3 d8");
  await leaves(insert(sold()).upsert(["sku"], []), "a1 b2 c3 d8");
  await leaves(insert(sold().from("w").with("w", sold())).upsert(["sku"]), "a1 b7 c3 d8");
});

testEngines("an empty row takes the defaults", async ({ db, engine }) => {
  await db.execute(`CREATE TABLE t (${ID_COLUMN[engine]}, a integer DEFAULT 5)`);
  await db.execute(queries.insert("t", {}));
  assert.deepEqual(await db.query("SELECT * FROM t"), [{ id: 1, a: 5 }]);
});

testEngines("updates and deletes take aliases, expressions and sub-queries", async ({ db }) => {
  const leaves = await createStock(db);
  const sold = queries.select("qty").from("sold").where("sold.sku = s.sku");
  await leaves(queries.update("stock", "s", { qty: sold }).where(is.exists(sold)), "a1 b7 c3");
  await leaves(queries.update("stock", { qty: new Expression("qty * ?", 2) }), "a2 b4 c6");
  await leaves(queries.delete("stock", "s").where(is.exists(sold)), "a1 c3");
});

testEngines("a delete can use other tables", async ({ db, engine }) => {
  const leaves = await createStock(db);
  const vendor = BUILDERS[engine as "mysql"];
  await leaves(vendor.delete("stock").using("sold").where("sold.sku = stock.sku"), "a1 c3");
  await leaves(vendor.delete("stock", "s").addUsing("sold o").where("o.sku = s.sku"), "a1 c3");
  if (engine !== "mysql") return;
  await leaves(mysql.delete("stock").using("stock", "sold").where("sold.sku = stock.sku"), "a1 c3");
  await leaves(
    mysql.delete("stock", "s").using("stock AS s JOIN sold o ON o.sku = s.sku"),
    "a1 c3",
  );
}, ["postgresql", "mysql"]);

testEngines("MySQL limits a delete and updates on a duplicate key", async ({ db }) => {
  const leaves = await createStock(db);
  await leaves(mysql.delete("stock").orderBy("qty DESC").limit(2), "a1");
  await leaves(mysql.delete("stock").limit(0), "a1 b2 c3");
  const insert = () => mysql.insert("stock", { sku: "a", qty: 5 });
  await leaves(insert().update({ qty: new Expression("qty + ?", 1) }), "a2 b2 c3");
  await leaves(insert().upsert(["sku"]).addUpdateColumnValues({ sku: "z" }), "b2 c3 z5");
}, ["mysql"]);

testEngines("writes return rows and take common tables", async ({ db, engine }) => {
  await createStock(db);
  const vendor = BUILDERS[engine as "sqlite"];
  const sold = vendor.select("*").from("sold").where(is.equals("sku", "b"));
  const inW = is.in("sku", sql`SELECT sku FROM w`);
  const results = [
    vendor.insert("stock", ["sku", "qty"], "SELECT * FROM w").with("w", sold).returning("sku")
      .addReturning("qty"),
    vendor.insert("stock", "s", { sku: "b", qty: 1 }).upsert(["sku"], { qty: sql`s.qty + 1` })
      .returning("*"),
    vendor.update("stock", { qty: 9 }).with("w", sold).where(inW).returning("sku").addReturning(
      "qty",
    ),
    vendor.delete("stock").with("w", sold).where(inW).returning("sku").addReturning(
      sql`qty + ${1} AS qty`,
    ),
  ];
  for (const [index, query] of results.entries()) {
    assert.deepEqual(await db.query(query), [{ sku: "b", qty: 7 + index }]);
  }
}, ["postgresql", "sqlite"]);
