import assert from "node:assert/strict";
import { connect } from "../../../databases/mod.ts";
import { belongsTo, defineModel, has, not } from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { openShop } from "./shop.ts";

class Invoice {
  id!: number;
}

class Line {
  id!: number;
  invoiceId!: number;
  cents!: number;
  invoice?: Invoice;
}

const integer = { type: "integer" } as const;
const model = defineModel({
  tables: {
    invoices: { columns: { id: integer, team_id: integer }, key: ["id"] },
    lines: {
      columns: { id: integer, invoice_id: integer, cents: integer },
      key: ["id"],
      foreignKeys: [{ columns: ["invoice_id"], table: "invoices", references: ["id"] }],
    },
  },
}, {
  invoices: { entity: Invoice, tenant: "teamId" },
  lines: { entity: Line, tenant: "invoice", relations: { invoice: belongsTo("invoices") } },
});

Deno.test("on SQLite, rows whose tenant is their parent's are found without a scan", async () => {
  const sent: { sql: string; values: readonly unknown[] }[] = [];
  await using db = await connect("sqlite::memory:", { onQuery: (event) => sent.push(event) });
  await db.execute(`CREATE TABLE invoices (id integer PRIMARY KEY, team_id integer);
    CREATE TABLE lines (id integer PRIMARY KEY, invoice_id integer, cents integer);
    CREATE INDEX by_team ON invoices (team_id); CREATE INDEX by_invoice ON lines (invoice_id)`);
  const { lines } = model.open(db, { tenant: 7 });
  const planOf = async (use: () => Promise<unknown>) => {
    sent.length = 0;
    await use();
    const { sql, values } = sent.find(({ sql }) => sql.includes("lines"))!;
    return (await db.query(`EXPLAIN QUERY PLAN ${sql}`, values)).map((row) => row.detail).join();
  };
  const searches = [
    () => lines.getAll(),
    () => lines.count({ cents: 5 }),
    () => lines.paginateByCursor(),
    () => lines.updateBy({ cents: 5 }, { cents: 6 }),
  ];
  for (const search of searches) assert.doesNotMatch(await planOf(search), /SCAN/);
  // A key leads to few rows, so listing all the tenant's invoices would be the slow way.
  for (const lookUp of [() => lines.findById(1), () => lines.findBy({ id: [1, 2] })]) {
    assert.doesNotMatch(await planOf(lookUp), /SCAN|by_team/);
  }

  // Searching by_invoice would try each tracked id with each invoice.
  await db.execute(`INSERT INTO invoices VALUES (1, 7), (2, 7);
    INSERT INTO lines VALUES (1, 1, 5), (2, 2, 5)`);
  const tracked = await lines.getAll();
  for (const criteria of [{ cents: 5 }, { invoiceId: [1, 2] }]) {
    const uses = [
      () => lines.matching(tracked, criteria),
      () => lines.updateBy(criteria, { cents: 5 }),
    ];
    for (const use of uses) assert.doesNotMatch(await planOf(use), /by_invoice/);
  }
});

testEngines("a search by a related row's key starts from that row", async ({ url, engine }) => {
  const sent: { sql: string; values: readonly unknown[] }[] = [];
  await using db = await connect(url, { onQuery: (event) => sent.push(event) });
  const { products } = (await openShop(db)).model.open(db);
  await db.execute(`UPDATE products SET parent_id = 1 WHERE id = 2;
    INSERT INTO product_labels VALUES (2, 1), (2, 2)`);
  const cases = [
    [{ sales: has({ id: 1 }) }, "a", "b"],
    [{ labels: has({ id: [1, 2] }) }, "b", "a"],
    [{ parent: has({ sales: has({ id: 1 }) }) }, "b", "a"],
    [{ parent: has({ id: 2 }) }, "", "a,b"],
  ] as const;
  const names = async (criteria: unknown) =>
    (await products.findBy(criteria as never)).map(({ name }) => name).join();
  for (const [criteria, met, unmet] of cases) {
    assert.deepEqual([await names(not(criteria)), await names(criteria)], [unmet, met]);
    if (engine !== "sqlite") continue;
    const { sql, values } = sent.at(-1)!;
    const plan = await db.query(`EXPLAIN QUERY PLAN ${sql}`, values);
    assert.doesNotMatch(plan.map((row) => row.detail).join(), /SCAN products/);
  }
});

testEngines("the limited list of one owner is read without ranking its rows", async ({ url }) => {
  const sent: string[] = [];
  await using db = await connect(url, { onQuery: ({ sql }) => sent.push(sql) });
  const { products } = (await openShop(db)).model.open(db);
  await db.execute("INSERT INTO sales (product_id) VALUES (1), (2), (1), (2)");
  const sales = { orderBy: { id: "desc" }, limit: 2 } as const;
  const product = await products.getById(1, { with: { sales } });
  assert.deepEqual(product.sales.map(({ id }) => id), [4, 2]);
  assert.match(sent.at(-1)!, /LIMIT 2$/);
});
