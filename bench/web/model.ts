// Opulent as its manual teaches: joinHono, the model, typed queries for the joins, and Fortune.
import { Hono } from "hono";
import { type AppEnv, joinHono, named, withoutCsrf } from "../../framework/hono/mod.ts";
import {
  Application,
  belongsTo,
  DatabaseBootstrapper,
  defineModel,
  hasMany,
  HttpBootstrapper,
  OrmBootstrapper,
  queriesFor,
  sql,
  ViewBootstrapper,
} from "../../mod.ts";
import { Customer, Fortune, Line, Order, Product, Supplier } from "./entities.ts";
import { schema } from "./schema.ts";
import { basketOf, LISTEN, newOrder, PAGE_SIZE, receipt, withExtraFortune } from "./shared.ts";

const model = defineModel(schema, {
  customers: { entity: Customer },
  suppliers: { entity: Supplier },
  products: { entity: Product, relations: { supplier: belongsTo("suppliers") } },
  orders: { entity: Order, relations: { lines: hasMany("order_lines") } },
  order_lines: { entity: Line, relations: { product: belongsTo("products") } },
  fortunes: { entity: Fortune },
});
const queries = queriesFor(schema);

const web = new Hono<AppEnv<typeof model>>();
web.get("/customers/:id", async (c) => {
  return c.json(await c.env.repositories.customers.getById(c.req.param("id")));
});
web.get("/pages/:page", async (c) => {
  const offset = (Number(c.req.param("page")) - 1) * PAGE_SIZE;
  const { customers } = c.env.repositories;
  return c.json(await customers.getAll({ orderBy: { id: "asc" }, limit: PAGE_SIZE, offset }));
});
web.get("/products/:id", named("product"), async (c) => {
  return c.json(
    await c.env.repositories.products.getById(c.req.param("id"), { with: ["supplier"] }),
  );
});
web.get("/totals/:id", async (c) => {
  const [totals] = await c.env.db.query(
    queries.select(
      "o.id",
      "o.ship_name AS shipName",
      "count(*) AS products",
      "sum(l.quantity) AS quantity",
      sql<number | string>`sum(l.quantity * l.cents)`.as("total"),
    ).from("orders", "o").innerJoin("order_lines", "l", "l.order_id = o.id")
      .where(queries.is.equals("o.id", Number(c.req.param("id")))).groupBy("o.id"),
  );
  return c.json({ ...totals, quantity: Number(totals.quantity), total: Number(totals.total) });
});
web.get("/orders/:id", async (c) => {
  return c.json(
    await c.env.repositories.orders.getById(c.req.param("id"), { with: ["lines.product"] }),
  );
});
web.post("/checkout/:id", withoutCsrf(), async (c) => {
  const { products, orders, unitOfWork } = c.env.repositories;
  const customerId = Number(c.req.param("id"));
  const lines = (await products.findBy({ id: basketOf(customerId) })).map((product) => {
    products.increment(product, "stock", -1);
    return Object.assign(new Line(), { product, cents: product.cents, quantity: 1 });
  });
  orders.add(Object.assign(new Order(), newOrder(customerId), { lines }));
  await unitOfWork.commit();
  return c.json(receipt(lines));
});
web.get("/fortunes", async (c) => {
  const rows = withExtraFortune(await c.env.repositories.fortunes.getAll());
  return c.html(c.env.views.render("Fortunes", { rows }));
});
web.get("/feed", async (c) => {
  const rows = await c.env.db.query(
    queries.select("p.id", "p.name", "p.supplier_id", "s.company_name").from("products", "p")
      .innerJoin("suppliers", "s", "s.id = p.supplier_id").orderBy("p.id DESC").limit(20),
  );
  return c.html(c.env.views.render("Feed", { rows }));
});
web.get("/suppliers/:id", named("supplier"), (c) => c.notFound());

const app = await Application.start({
  paths: { views: `${import.meta.dirname}/views` },
  model,
  bootstrappers: [DatabaseBootstrapper, OrmBootstrapper, ViewBootstrapper, HttpBootstrapper],
});
joinHono(app, web).serve(LISTEN);
