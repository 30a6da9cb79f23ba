// The limit for the model: plain Hono, SQL text on Opulent's connection, and strings.
import { Hono } from "hono";
import { connect, escapeHtml, type Row } from "../../mod.ts";
import {
  basketOf,
  DATABASE_URL,
  LISTEN,
  newOrder,
  PAGE_SIZE,
  receipt,
  withExtraFortune,
} from "./shared.ts";

const db = await connect(DATABASE_URL);
const quote = (name: string) => db.dialect.quoteIdentifier(name);

/** The columns for some properties, each under its property's name with a prefix. */
function columns(table: string, properties: string, prefix = ""): string {
  return properties.split(" ").map((name) =>
    `${table}.${name.replace(/[A-Z]/g, "_$&").toLowerCase()} AS ${quote(prefix + name)}`
  ).join(", ");
}

const COMPANY =
  "id companyName contactName contactTitle address city region postalCode country phone";
const PRODUCT = "id supplierId name packing cents stock onOrder reorderLevel";
const ORDER = "id customerId orderedOn shippedOn freight shipName shipCity shipCountry";
const LINE = "id orderId productId cents quantity";

const CUSTOMER_BY_ID = `SELECT ${columns("c", COMPANY)} FROM customers c WHERE id = ?`;
const CUSTOMER_PAGE = `SELECT ${
  columns("c", COMPANY)
} FROM customers c ORDER BY id LIMIT ${PAGE_SIZE} OFFSET ?`;
const PRODUCT_BY_ID = `SELECT ${columns("p", PRODUCT, "p_")}, ${columns("s", COMPANY, "s_")}
  FROM products p JOIN suppliers s ON s.id = p.supplier_id WHERE p.id = ?`;
const TOTALS = `SELECT ${columns("o", "id shipName")}, count(*) AS products,
  sum(l.quantity) AS quantity, sum(l.quantity * l.cents) AS total
  FROM orders o JOIN order_lines l ON l.order_id = o.id WHERE o.id = ? GROUP BY o.id`;
const ORDER_BY_ID = `SELECT ${columns("o", ORDER, "o_")}, ${columns("l", LINE, "l_")},
  ${columns("p", PRODUCT, "p_")} FROM orders o JOIN order_lines l ON l.order_id = o.id
  JOIN products p ON p.id = l.product_id WHERE o.id = ? ORDER BY l.id`;
const BASKET = `SELECT ${columns("p", PRODUCT)} FROM products p WHERE id IN (?, ?, ?) ORDER BY id`;
const NEW_ORDER = `INSERT INTO orders (customer_id, ordered_on, shipped_on, freight, ship_name,
  ship_city, ship_country) VALUES (?, ?, ?, ?, ?, ?, ?)`;
const NEW_LINES = `INSERT INTO order_lines (order_id, product_id, cents, quantity)
  VALUES (?, ?, ?, 1), (?, ?, ?, 1), (?, ?, ?, 1)`;
const FEED = `SELECT p.id, p.name, p.supplier_id, s.company_name
  FROM products p JOIN suppliers s ON s.id = p.supplier_id ORDER BY p.id DESC LIMIT 20`;

const productOf = (row: Row, supplier?: object) => ({
  id: row.p_id,
  supplierId: row.p_supplierId,
  name: row.p_name,
  packing: row.p_packing,
  cents: row.p_cents,
  stock: row.p_stock,
  onOrder: row.p_onOrder,
  reorderLevel: row.p_reorderLevel,
  supplier,
});

async function insertOrder(values: unknown[]): Promise<unknown> {
  if (db.dialect.name !== "postgresql") return (await db.execute(NEW_ORDER, values)).lastInsertId;
  return (await db.query(`${NEW_ORDER} RETURNING id`, values))[0].id;
}

const page = (body: string) => `<!DOCTYPE html><html><body>${body}</body></html>`;

const web = new Hono();
web.get("/customers/:id", async (c) => {
  return c.json((await db.query(CUSTOMER_BY_ID, [Number(c.req.param("id"))]))[0]);
});
web.get("/pages/:page", async (c) => {
  return c.json(await db.query(CUSTOMER_PAGE, [(Number(c.req.param("page")) - 1) * PAGE_SIZE]));
});
web.get("/products/:id", async (c) => {
  const [row] = await db.query(PRODUCT_BY_ID, [Number(c.req.param("id"))]);
  return c.json(productOf(row, {
    id: row.s_id,
    companyName: row.s_companyName,
    contactName: row.s_contactName,
    contactTitle: row.s_contactTitle,
    address: row.s_address,
    city: row.s_city,
    region: row.s_region,
    postalCode: row.s_postalCode,
    country: row.s_country,
    phone: row.s_phone,
  }));
});
web.get("/totals/:id", async (c) => {
  const [totals] = await db.query(TOTALS, [Number(c.req.param("id"))]);
  return c.json({ ...totals, quantity: Number(totals.quantity), total: Number(totals.total) });
});
web.get("/orders/:id", async (c) => {
  const rows = await db.query(ORDER_BY_ID, [Number(c.req.param("id"))]);
  const [first] = rows;
  return c.json({
    id: first.o_id,
    customerId: first.o_customerId,
    orderedOn: first.o_orderedOn,
    shippedOn: first.o_shippedOn,
    freight: first.o_freight,
    shipName: first.o_shipName,
    shipCity: first.o_shipCity,
    shipCountry: first.o_shipCountry,
    lines: rows.map((row) => ({
      id: row.l_id,
      orderId: row.l_orderId,
      productId: row.l_productId,
      cents: row.l_cents,
      quantity: row.l_quantity,
      product: productOf(row),
    })),
  });
});
web.post("/checkout/:id", async (c) => {
  const customerId = Number(c.req.param("id"));
  const basket = basketOf(customerId);
  const products = await db.query<{ id: number; cents: number }>(BASKET, basket);
  await db.transaction(async () => {
    await db.execute("UPDATE products SET stock = stock - 1 WHERE id IN (?, ?, ?)", basket);
    const orderId = await insertOrder(Object.values(newOrder(customerId)));
    await db.execute(NEW_LINES, products.flatMap(({ id, cents }) => [orderId, id, cents]));
  });
  return c.json(receipt(products));
});
web.get("/fortunes", async (c) => {
  let rows = "";
  const fortunes = await db.query<{ id: number; message: string }>("SELECT * FROM fortunes");
  for (const { id, message } of withExtraFortune(fortunes)) {
    rows += `<tr><td>${id}</td><td>${escapeHtml(message)}</td></tr>`;
  }
  return c.html(page(`<table>${rows}</table>`));
});
web.get("/feed", async (c) => {
  let rows = "";
  for (const { id, name, supplier_id, company_name } of await db.query(FEED)) {
    rows += `<li><a href="/products/${id}">${escapeHtml(name)}</a>` +
      `<a href="/suppliers/${supplier_id}">${escapeHtml(company_name)}</a></li>`;
  }
  return c.html(page(`<ul>${rows}</ul>`));
});

Deno.serve(LISTEN, web.fetch);
