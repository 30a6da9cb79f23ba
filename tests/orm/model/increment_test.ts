import assert from "node:assert/strict";
import { StaleEntityException } from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { watch } from "../support.ts";
import { openShop, Product, rolledBack, Sale } from "./shop.ts";

testEngines("concurrent increments lose nothing, and do not deadlock", async ({ db }) => {
  const { model, column } = await openShop(db);
  const left = await Promise.all(Array.from({ length: 16 }, async (_, index) => {
    const { products, sales, unitOfWork } = model.open(db);
    const bought = await products.findByIds(index % 2 ? [1, 2] : [2, 1]);
    for (const product of bought) {
      sales.add(new Sale(product.id));
      products.increment(product, "stock", -1);
      products.increment(product, "takings", "0.10");
    }
    await unitOfWork.commit();
    assert.equal(unitOfWork.hasUnsavedWork(), false);
    return bought[0].stock;
  }));
  assert.deepEqual(left.sort(), Array.from({ length: 16 }, (_, index) => 34 + index));
  assert.deepEqual(await column("SELECT version FROM products"), [17, 17]);
  assert.equal(await model.open(db).products.count({ stock: 34, takings: "1.60" }), 2);
});

testEngines("an increment goes with edits, inserts, rollbacks and the cache", async ({ db }) => {
  const { model, column } = await openShop(db);
  const { products, unitOfWork } = model.open(db);
  const [a, b, c] = [await products.getById(1), await products.getById(2), new Product("c", 5)];
  const stale = model.open(db);
  (await stale.products.getById(1)).name = "late";
  products.add(c);
  b.stock = 7;
  for (const product of [a, a, b, c]) products.increment(product, "stock");
  await rolledBack(db, () => unitOfWork.commit());
  assert.deepEqual([a.stock, a.version, b.stock, b.version, c.stock], [50, 1, 7, 1, 5]);
  await unitOfWork.commit();
  assert.deepEqual([a.stock, b.stock, c.stock], [52, 8, 6]);
  assert.deepEqual(await column("SELECT stock FROM products ORDER BY id"), [52, 8, 6]);
  assert.equal((await model.open(db).products.getById(1)).stock, 52);
  await assert.rejects(stale.unitOfWork.commit(), StaleEntityException);

  products.increment(b, "stock");
  await db.execute("DELETE FROM products WHERE id = 2");
  await assert.rejects(unitOfWork.commit(), StaleEntityException);
});

testEngines("the increments of many rows go in few statements", async (context) => {
  const { model, column } = await openShop(context.db);
  const { db, spy } = watch(context.db);
  const { products, unitOfWork } = model.open(db);
  const many = Array.from({ length: 250 }, (_, index) => new Product(`p${index}`, 10));
  for (const product of many) products.add(product);
  await unitOfWork.commit();
  many.forEach((product, index) => {
    if (index % 3 > 0) products.increment(product, "stock", -index);
    if (index % 3 < 2) products.increment(product, "takings", `${index}.25`);
  });
  spy.verbs();
  await unitOfWork.commit();
  assert.deepEqual(spy.writes(), ["UPDATE", "UPDATE"]);
  const stocks = many.map((_, index) => index % 3 > 0 ? 10 - index : 10);
  const takings = many.map((_, index) => index % 3 < 2 ? `${index}.25` : null);
  assert.deepEqual([many.map((it) => it.stock), many.map((it) => it.takings)], [stocks, takings]);
  assert.deepEqual(await column("SELECT stock FROM products WHERE id > 2 ORDER BY id"), stocks);
  assert.deepEqual(await column("SELECT takings FROM products WHERE id > 2 ORDER BY id"), takings);

  for (const product of many) products.increment(product, "stock", 5);
  spy.verbs();
  await unitOfWork.commit();
  assert.deepEqual(spy.writes(), ["UPDATE"]);
  assert.deepEqual(many.map((it) => it.stock), stocks.map((stock) => stock + 5));
});

testEngines("an increment that cannot work says why", async ({ db }) => {
  const { products, unitOfWork } = (await openShop(db)).model.open(db);
  const a = await products.getById(1);
  for (const amount of [0.5, NaN, "1 OR 1", null, 2 ** 60]) {
    assert.throws(() => products.increment(a, "stock", amount as number), /cannot hold the amount/);
  }
  assert.throws(() => products.increment(a, "takings", "0.001"), /cannot hold the amount/);
  assert.throws(() => products.increment(a, "name"), /not a number/);
  assert.throws(() => products.increment(a, "parentId"), /it is a key/);
  // @ts-expect-error It is no property.
  assert.throws(() => products.increment(a, "stok"), /no such property/);
  products.increment(new Product("never added"), "stock");
  await assert.rejects(unitOfWork.commit(), /does not track it/);
}, ["sqlite"]);
