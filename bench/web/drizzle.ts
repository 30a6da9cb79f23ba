// The peer: Hono, Drizzle with compiled mappers and every read prepared, and hono/html.
import { count, desc, eq, inArray, sql } from "drizzle-orm";
import { type Context, Hono } from "hono";
import { html } from "hono/html";
import { db, DRIVER, lines, orders, products, suppliers } from "./drizzle_db.ts";
import { basketOf, LISTEN, newOrder, PAGE_SIZE, receipt, withExtraFortune } from "./shared.ts";

type Values = Record<string, unknown>;
type Product = { id: number; cents: number };

const isSync = DRIVER === "node-sqlite";
let statements = 0;

/** Prepares a query. On SQLite it then runs without a promise. */
function prepare<T>(query: { prepare(name: string): { execute(values?: Values): Promise<T> } }) {
  const statement = query.prepare(`statement_${statements++}`);
  if (!isSync) return (values?: Values) => statement.execute(values);
  return (values?: Values) => (statement.execute(values) as unknown as { sync(): T }).sync();
}

const [id, offset, a, b, c] = ["id", "offset", "a", "b", "c"].map((name) => sql.placeholder(name));
// `findFirst` would add a bound LIMIT, for which SQLite and PostgreSQL plan each run anew.
const where = { id: { eq: id } };
const customer = prepare(db.query.customers.findMany({ where }));
const list = prepare(
  db.query.customers.findMany({ orderBy: { id: "asc" }, limit: PAGE_SIZE, offset }),
);
const product = prepare(db.query.products.findMany({ where, with: { supplier: true } }));
const order = prepare(db.query.orders.findMany({
  where,
  with: { lines: { orderBy: { id: "asc" }, with: { product: true } } },
}));
const totals = prepare(
  db.select({
    id: orders.id,
    shipName: orders.shipName,
    products: count(),
    quantity: sql`sum(${lines.quantity})`.mapWith(Number),
    total: sql`sum(${lines.quantity} * ${lines.cents})`.mapWith(Number),
  }).from(orders).innerJoin(lines, eq(lines.orderId, orders.id)).where(eq(orders.id, id))
    .groupBy(orders.id),
);
const basket = prepare(
  db.query.products.findMany({ where: { id: { in: [a, b, c] } }, orderBy: { id: "asc" } }),
);
const fortunes = prepare(db.query.fortunes.findMany());
const feed = prepare(
  db.select({
    id: products.id,
    name: products.name,
    supplierId: products.supplierId,
    company: suppliers.companyName,
  })
    .from(products).innerJoin(suppliers, eq(suppliers.id, products.supplierId))
    .orderBy(desc(products.id)).limit(20),
);

const lowerStock = { stock: sql`${products.stock} - 1` };
const linesOf = (orderId: number, bought: Product[]) =>
  bought.map(({ id, cents }) => ({ orderId, productId: id, cents, quantity: 1 }));

/** A prepared statement belongs to the pool, and cannot run in a transaction. */
function checkOutOnServer(customerId: number, bought: Product[]): Promise<void> {
  return db.transaction(async (tx) => {
    await tx.update(products).set(lowerStock).where(
      inArray(products.id, bought.map(({ id }) => id)),
    );
    const insert = tx.insert(orders).values(newOrder(customerId));
    const orderId = DRIVER === "mysql2"
      ? (await insert as unknown as [{ insertId: number }])[0].insertId
      : (await insert.returning({ id: orders.id }))[0].id!;
    await tx.insert(lines).values(linesOf(orderId, bought));
  });
}

/** SQLite has one connection, so its writes are prepared too. */
function prepareCheckOut(): (customerId: number, bought: Product[]) => unknown {
  const placeholders = (row: object) =>
    Object.fromEntries(Object.keys(row).map((name) => [name, sql.placeholder(name)]));
  const update = prepare(
    db.update(products).set(lowerStock).where(inArray(products.id, [a, b, c])),
  );
  const addOrder = prepare(
    db.insert(orders).values(placeholders(newOrder(0))).returning({ id: orders.id }),
  );
  const addLine = prepare(
    db.insert(lines).values(placeholders(linesOf(0, [{ id: 0, cents: 0 }])[0])),
  );
  return (customerId, bought) =>
    db.transaction(
      (() => {
        update({ a: bought[0].id, b: bought[1].id, c: bought[2].id });
        const [{ id }] = addOrder(newOrder(customerId)) as { id: number }[];
        for (const line of linesOf(id, bought)) addLine(line);
      }) as never,
    );
}

const checkOut = isSync ? prepareCheckOut() : checkOutOnServer;

// deno-fmt-ignore
const page = (body: unknown) => html`<!DOCTYPE html><html><body>${body}</body></html>`;

const idOf = (c: Context) => Number(c.req.param("id"));

const web = new Hono();
web.get("/customers/:id", async (c) => c.json((await customer({ id: idOf(c) }))[0]));
web.get("/pages/:page", async (c) => {
  return c.json(await list({ offset: (Number(c.req.param("page")) - 1) * PAGE_SIZE }));
});
web.get("/products/:id", async (c) => c.json((await product({ id: idOf(c) }))[0]));
web.get("/totals/:id", async (c) => c.json((await totals({ id: idOf(c) }))[0]));
web.get("/orders/:id", async (c) => c.json((await order({ id: idOf(c) }))[0]));
web.post("/checkout/:id", async (context) => {
  const customerId = idOf(context);
  const [a, b, c] = basketOf(customerId);
  const bought = await basket({ a, b, c }) as Product[];
  await checkOut(customerId, bought);
  return context.json(receipt(bought));
});
web.get("/fortunes", async (c) => {
  // deno-fmt-ignore
  const rows = withExtraFortune(await fortunes()).map(({ id, message }) =>
    html`<tr><td>${id}</td><td>${message}</td></tr>`
  );
  return c.html(page(html`<table>${rows}</table>`));
});
web.get("/feed", async (c) => {
  // deno-fmt-ignore
  const rows = (await feed()).map(({ id, name, supplierId, company }) =>
    html`<li><a href="/products/${id}">${name}</a><a href="/suppliers/${supplierId}">${company}</a></li>`
  );
  return c.html(page(html`<ul>${rows}</ul>`));
});

Deno.serve(LISTEN, web.fetch);
