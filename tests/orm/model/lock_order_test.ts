import assert from "node:assert/strict";
import { createUnitOfWork, defineModel, Repository, TableDataMapper } from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";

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
