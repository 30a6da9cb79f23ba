import assert from "node:assert/strict";
import { and, has, InvalidCriteriaException, is, StaleEntityException } from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { watch } from "../support.ts";
import { openShop, rolledBack } from "./shop.ts";

testEngines("updateBy keeps tracked entities, versions and the cache right", async (context) => {
  const { db, spy } = watch(context.db);
  const { model, column } = await openShop(db);
  const { products, unitOfWork } = model.open(db);
  const [a, b] = [await products.getById(1), await products.getById(2, { with: ["parent"] })];
  b.name = "edited";
  const update = () =>
    products.updateBy({ name: "b" }, { stock: 0, parentId: 1, takings: undefined });
  await rolledBack(db, update);
  assert.deepEqual([b.stock, b.version, b.parent], [50, 1, null]);
  spy.verbs();
  assert.equal(await update(), 1);
  assert.deepEqual(spy.writes(), ["UPDATE"]);
  assert.deepEqual([a.stock, a.version, b.stock, b.version, b.name], [50, 1, 0, 2, "edited"]);
  assert.equal(b.parent, a);
  assert.equal((await model.open(db).products.getById(2)).stock, 0);
  await unitOfWork.commit();
  assert.deepEqual(await column("SELECT name FROM products WHERE version = 3"), ["edited"]);

  await db.execute("UPDATE products SET name = 'theirs', version = 4 WHERE id = 2");
  assert.equal(await products.updateBy({ parent: has({ name: "a" }) }, { stock: 1 }), 1);
  b.name = "mine";
  await assert.rejects(unitOfWork.commit(), StaleEntityException);
});

testEngines("deleteBy forgets the entities that it and its cascades deleted", async ({ db }) => {
  const { model, column } = await openShop(db);
  const { products, sales, unitOfWork } = model.open(db);
  await sales.getById(1);
  const a = await products.getById(1, { with: ["sales"] });
  await rolledBack(db, async () => {
    assert.equal(await sales.deleteBy({ productId: 1 }), 1);
    assert.deepEqual([a.sales, await sales.findById(1)], [[], null]);
  });
  assert.equal(a.sales[0], await sales.getById(1));
  assert.equal(await products.deleteBy({ id: is.lessThan(2) }), 1);
  assert.deepEqual([await products.findById(1), await sales.findById(1)], [null, null]);
  assert.deepEqual([await column("SELECT name FROM products"), unitOfWork.hasUnsavedWork()], [
    ["b"],
    false,
  ]);
});

testEngines("a bulk write refuses empty criteria and what it must not set", async ({ db }) => {
  const { model, column } = await openShop(db);
  const { products } = model.open(db);
  for (const criteria of [{}, and(), { name: undefined }, undefined] as never[]) {
    await assert.rejects(products.deleteBy(criteria), InvalidCriteriaException);
    await assert.rejects(products.updateBy(criteria, { stock: 0 }), InvalidCriteriaException);
  }
  for (const values of [{}, { id: 9 }, { version: 9 }, { secret: "x" }, { stok: 1 }] as never[]) {
    await assert.rejects(products.updateBy({ id: 1 }, values), InvalidCriteriaException);
  }
  await assert.rejects(products.updateBy({ id: 1 }, { stock: "x" as never }), /"products.stock"/);
  assert.equal(await products.deleteBy({ id: [] }), 0);
  assert.deepEqual(await column("SELECT version FROM products"), [1, 1]);
}, ["sqlite"]);
