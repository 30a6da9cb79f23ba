import { type IConnection, QueryBuilder, SchemaBuilder } from "../../mod.ts";
import { CUSTOMERS, ORDERS, PRODUCTS } from "./shared.ts";

/** In a path, `%d` is a random number up to `ids`. */
export const PAGES: Record<string, { method: string; path: string; ids: number }> = {
  customer: { method: "GET", path: "/customers/%d", ids: CUSTOMERS },
  list: { method: "GET", path: "/pages/%d", ids: 20 },
  product: { method: "GET", path: "/products/%d", ids: PRODUCTS },
  totals: { method: "GET", path: "/totals/%d", ids: ORDERS },
  order: { method: "GET", path: "/orders/%d", ids: ORDERS },
  checkout: { method: "POST", path: "/checkout/%d", ids: CUSTOMERS },
  fortunes: { method: "GET", path: "/fortunes", ids: 1 },
  feed: { method: "GET", path: "/feed", ids: 1 },
};

/** The pages of the shop. The others render views. */
export const SHOP = ["customer", "list", "product", "totals", "order", "checkout"];

const SUPPLIERS = 1000;

export async function createTables(db: IConnection): Promise<void> {
  const schema = new SchemaBuilder(db);
  for (const table of ["customers", "suppliers"]) {
    await schema.createTable(table, (t) => ({
      id: t.id(),
      company_name: t.string(100),
      contact_name: t.string(100),
      contact_title: t.string(100),
      address: t.string(100),
      city: t.string(100),
      region: t.string(100).nullable(),
      postal_code: t.string(20),
      country: t.string(100),
      phone: t.string(30),
    }));
  }
  await schema.createTable("products", (t) => ({
    id: t.id(),
    supplier_id: t.references("suppliers"),
    name: t.string(100),
    packing: t.string(100),
    cents: t.integer(),
    stock: t.integer(),
    on_order: t.integer(),
    reorder_level: t.integer(),
  }));
  await schema.createTable("orders", (t) => ({
    id: t.id(),
    customer_id: t.references("customers"),
    ordered_on: t.date(),
    shipped_on: t.date().nullable(),
    freight: t.integer(),
    ship_name: t.string(100),
    ship_city: t.string(100),
    ship_country: t.string(100),
  }));
  await schema.createTable("order_lines", (t) => ({
    id: t.id(),
    order_id: t.references("orders"),
    product_id: t.references("products"),
    cents: t.integer(),
    quantity: t.integer(),
  }));
  await schema.createTable("fortunes", (t) => ({ id: t.id(), message: t.text() }));
}

export async function fillTables(db: IConnection): Promise<void> {
  const fill = async (table: string, count: number, rowsOf: (n: number) => object | object[]) => {
    for (let first = 1; first <= count; first += 500) {
      const length = Math.min(500, count - first + 1);
      const rows = Array.from({ length }, (_, index) => rowsOf(first + index)).flat();
      await db.execute(new QueryBuilder().insert(table, rows));
    }
  };
  const company = (n: number) => ({
    company_name: n % 10 ? `Company number ${n}` : `Smith & Sons ${n}`,
    contact_name: `Contact ${n}`,
    contact_title: "Sales representative",
    address: `${n} Long Street`,
    city: `City ${n % 300}`,
    region: n % 3 ? `Region ${n % 20}` : null,
    postal_code: `${10_000 + n}`,
    country: `Country ${n % 40}`,
    phone: `555-01${n}`,
  });
  await fill("customers", CUSTOMERS, company);
  await fill("suppliers", SUPPLIERS, company);
  await fill("products", PRODUCTS, (n) => ({
    supplier_id: n * 37 % SUPPLIERS + 1,
    name: n % 10 ? `Product number ${n}` : `Salt & pepper ${n}`,
    packing: `${n % 24 + 1} boxes`,
    cents: 100 + n * 13 % 9000,
    stock: 1_000_000,
    on_order: n % 70,
    reorder_level: n % 30,
  }));
  await fill("orders", ORDERS, (n) => ({
    customer_id: n * 7 % CUSTOMERS + 1,
    ordered_on: `2026-0${n % 9 + 1}-10`,
    shipped_on: n % 5 ? `2026-0${n % 9 + 1}-15` : null,
    freight: n % 5000,
    ship_name: `Receiver ${n}`,
    ship_city: `City ${n % 300}`,
    ship_country: `Country ${n % 40}`,
  }));
  await fill("order_lines", ORDERS, (n) =>
    Array.from({ length: n * 7 % 18 + 1 }, (_, line) => ({
      order_id: n,
      product_id: (n * 31 + line * 257) % PRODUCTS + 1,
      cents: 100 + (n + line) * 13 % 9000,
      quantity: line % 7 + 1,
    })));
  await fill("fortunes", 12, (n) => ({
    message: `${n * 7 % 13} ${
      n % 4 ? "A plain fortune of the usual length" : '<b>It\'s</b> & "so"'
    }`,
  }));

  if (db.dialect.name === "mysql") {
    await db.query("ANALYZE TABLE customers, suppliers, products, orders, order_lines");
  } else await db.execute("ANALYZE");
}
