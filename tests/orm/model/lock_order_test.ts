import assert from "node:assert/strict";
import { DeadlockException } from "../../../databases/mod.ts";
import { createUnitOfWork, defineModel, Repository, TableDataMapper } from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { watch } from "../support.ts";
import { Entry, openShop, Sale } from "./shop.ts";

class Item {
  id!: number;
  stock!: number;
}

testEngines("commits that edit few or most rows of a table do not deadlock", async ({ db }) => {
  const rows = Array.from({ length: 300 }, (_, index) => `(${index + 1}, 0)`);
  await db.execute(`CREATE TABLE items (id integer PRIMARY KEY, stock integer NOT NULL);
    INSERT INTO items VALUES ${rows.join(", ")}`);
  const integer = { type: "integer" } as const;
  const schema = {
    tables: { items: { columns: { id: integer, stock: integer }, key: ["id"] } },
  } as const;
  const model = defineModel(schema, { items: { entity: Item } });
  const mapper = new TableDataMapper(db, {
    table: "items",
    entity: Item,
    columns: ["id", "stock"],
  });
  const throughMapper = () => {
    const unitOfWork = createUnitOfWork(db);
    return { unitOfWork, items: new Repository(Item, mapper, unitOfWork) };
  };
  const throughModel = () => model.open(db);
  const edit = (item: Item) => item.stock++;
  const editing = (open: typeof throughMapper | typeof throughModel) => () => ({
    from: open(),
    change: edit,
  });
  const incrementing = () => {
    const from = throughModel();
    return { from, change: (item: Item) => from.items.increment(item, "stock", item.id % 3) };
  };
  for (const open of [editing(throughModel), editing(throughMapper), incrementing]) {
    const outcomes = await Promise.allSettled([2, 3, 37, 41, 61].map(async (step) => {
      for (let round = 0; round < 12; round++) {
        const { from: { items, unitOfWork }, change } = open();
        for (const item of await items.getAll()) if (item.id % step === round % step) change(item);
        await unitOfWork.commit();
      }
    }));
    assert.deepEqual(outcomes.filter(({ status }) => status === "rejected"), []);
  }
}, ["postgresql", "mysql"]);

testEngines("commits that refer to the rows that others edit are all saved", async ({ db }) => {
  const { model, column } = await openShop(db);
  model.onCommit((_, { audit }) => audit.add(new Entry("commit")));
  const sell = async () => {
    const { sales, unitOfWork } = model.open(db);
    for (const id of [2, 1]) sales.add(new Sale(id));
    await unitOfWork.commit();
  };
  const restock = async () => {
    const { products, unitOfWork } = model.open(db);
    for (const product of await products.getAll()) products.increment(product, "stock");
    await unitOfWork.commit();
  };
  await Promise.all([sell, restock, sell, restock].map(async (work) => {
    for (let round = 0; round < 50; round++) await work();
  }));
  assert.deepEqual(await column("SELECT stock FROM products"), [150, 150]);
  assert.deepEqual(await column("SELECT count(*) FROM sales"), [201]);
  assert.deepEqual(await column("SELECT count(*) FROM audit"), [200]);
});

testEngines(
  "a commit that keeps losing a deadlock gives up, and loses nothing",
  async (context) => {
    const { db, spy } = watch(context.db);
    const { model, column } = await openShop(db);
    const { products, sales, unitOfWork } = model.open(db);
    products.increment(await products.getById(1), "stock");
    sales.add(new Sale(2));
    let faults = 8;
    spy.before = (sql) =>
      sql.startsWith("INSERT") && faults-- > 0 && Promise.reject(new DeadlockException("injected"));
    await assert.rejects(unitOfWork.commit(), ({ cause }) => cause instanceof DeadlockException);
    assert.equal(faults, 2);
    await Promise.all([unitOfWork.commit(), unitOfWork.commit()]);
    assert.deepEqual(await column("SELECT stock FROM products ORDER BY id"), [51, 50]);
    assert.deepEqual(await column("SELECT product_id FROM sales ORDER BY id"), [1, 2]);
  },
  ["sqlite"],
);
