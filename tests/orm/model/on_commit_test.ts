import assert from "node:assert/strict";
import { connect, DeadlockException } from "../../../databases/mod.ts";
import type { Change } from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { watch } from "../support.ts";
import { Entry, openShop, Product, rolledBack, Sale } from "./shop.ts";

testEngines("a hook gets each change once, with its values before and after", async ({ db }) => {
  const seen: unknown[] = [];
  const model = (await openShop(db)).model.onCommit((changes) => {
    assert.ok(db.inTransaction());
    for (const { table, kind, entity, before, after } of changes) {
      if (table !== "products") seen.push([table, kind, before ?? after]);
      else seen.push([entity.name, kind, before?.stock, after?.stock]);
      assert.ok(!("secret" in (before ?? after!)));
    }
  });
  const { products, labels, unitOfWork } = model.open(db);
  const changes = async () => (await unitOfWork.commit(), seen.splice(0));
  const [[a, b], [x, y]] = [await products.getAll(), await labels.getAll()];
  assert.deepEqual(await changes(), []);

  a.stock = 1;
  Object.assign(b, { stock: undefined });
  products.add(new Product("c", 3));
  products.attach(b, "labels", x);
  assert.deepEqual(await changes(), [
    ["a", "update", 50, 1],
    ["c", "insert", undefined, 3],
    ["product_labels", "insert", { productId: 2, labelId: 1 }],
  ]);

  await db.execute("UPDATE products SET stock = 20 WHERE id = 2");
  products.increment(b, "stock", 5);
  products.attach(b, "labels", x);
  products.detach(b, "labels", y);
  assert.deepEqual(await changes(), [["b", "update", 20, 25]]);

  products.delete(b);
  assert.deepEqual(await changes(), [
    ["product_labels", "delete", { productId: 2, labelId: 1 }],
    ["b", "delete", 25, undefined],
  ]);
});

testEngines("what a hook adds and edits is saved once, also after a failure", async (context) => {
  const { db, spy } = watch(context.db);
  const { model, column } = await openShop(db);
  let fails = false;
  model.onCommit(async (changes: Change<typeof model>[], { audit, products }) => {
    assert.equal(audit, opened.audit);
    for (const { table, kind } of changes) audit.add(new Entry(`${kind} ${table}`));
    const b = await products.getById(2, { with: ["sales"] });
    b.stock++;
    b.sales.push(new Sale(2));
    if (fails) throw new RangeError("Hook");
  });
  const opened = model.open(db);
  const { products, unitOfWork } = opened;
  const [a] = await products.getAll();
  a.name = "edited";
  fails = true;
  await assert.rejects(unitOfWork.commit(), ({ cause }) => cause instanceof RangeError);
  assert.deepEqual(await column("SELECT name FROM products WHERE id = 1"), ["a"]);
  fails = false;
  await rolledBack(db, () => unitOfWork.commit());
  let faults = 2;
  spy.before = (sql) =>
    /^INSERT.*audit/.test(sql) && faults-- > 0 && Promise.reject(new DeadlockException("injected"));
  await db.transaction(() => unitOfWork.commit(), { retries: 2 });
  assert.deepEqual(await column("SELECT text FROM audit"), ["update products"]);
  assert.deepEqual(await column("SELECT stock FROM products ORDER BY id"), [50, 51]);
  assert.deepEqual(await column("SELECT product_id FROM sales ORDER BY id"), [1, 2]);
  assert.equal(unitOfWork.hasUnsavedWork(), false);
});

function deadlockOnce() {
  let calls = 0;
  return () => {
    if (calls++ === 0) throw new DeadlockException("injected");
  };
}

testEngines(
  "a repeated commit saves a hook's edit of a relation that it loaded",
  async ({ db }) => {
    const { model, column } = await openShop(db);
    await db.execute("UPDATE products SET parent_id = 2 WHERE id = 1");
    model.onCommit(async (_, { products }) => {
      if (!a.parent) await products.load(a, ["parent"]);
      a.parent!.stock++;
    }).onCommit(deadlockOnce());
    const { products, unitOfWork } = model.open(db);
    const a = await products.getById(1);
    a.name = "edited";
    await unitOfWork.commit();
    assert.deepEqual(await column("SELECT stock FROM products WHERE id = 2"), [51]);
    assert.equal(a.parent!.stock, 51);
  },
);

Deno.test("a repeated commit takes an edit that was made between its attempts", async () => {
  let onBegin = () => {};
  await using db = await connect("sqlite::memory:", {
    onQuery: ({ sql }) => sql.startsWith("BEGIN") && onBegin(),
  });
  const { model, column } = await openShop(db);
  const { products, unitOfWork } = model.onCommit(deadlockOnce()).open(db);
  const a = await products.getById(1);
  a.name = "edited";
  onBegin = () => a.stock++;
  await unitOfWork.commit();
  assert.deepEqual(await column("SELECT stock FROM products WHERE id = 1"), [52]);
});
