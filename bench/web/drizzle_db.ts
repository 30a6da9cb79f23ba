// Drizzle's tables and connection, on the driver that DRIZZLE_DRIVER names.
import { defineRelations } from "drizzle-orm";
import type { NodePgDatabase } from "drizzle-orm/node-postgres";
import type * as Core from "drizzle-orm/pg-core";
import { DATABASE_URL } from "./shared.ts";

export const DRIVER = Deno.env.get("DRIZZLE_DRIVER") as keyof typeof DRIVERS;

const DRIVERS = {
  "node-postgres": { dialect: "pg", connection: { connectionString: DATABASE_URL, max: 10 } },
  "postgres-js": { dialect: "pg", connection: { url: DATABASE_URL, max: 10 } },
  "mysql2": {
    dialect: "mysql",
    connection: { uri: DATABASE_URL, connectionLimit: 10, trace: false },
  },
  "node-sqlite": {
    dialect: "sqlite",
    connection: { path: DATABASE_URL.slice("sqlite:".length), timeout: 5000 },
  },
};
const { dialect, connection } = DRIVERS[DRIVER];

// The dialects have the same methods, so PostgreSQL's types stand for all.
const core = await import(`drizzle-orm/${dialect}-core`);
const table: typeof Core.pgTable = core[`${dialect}Table`];
const integer: typeof Core.integer = core.integer ?? core.int;
const text: typeof Core.text = core.text;
const day = (name: string): ReturnType<typeof text> =>
  core.date?.(name, { mode: "string" }) ?? text(name);
const id = (): ReturnType<typeof integer> =>
  (dialect === "sqlite" ? core.integer() : core.serial()).primaryKey();

const company = () => ({
  id: id(),
  companyName: text("company_name"),
  contactName: text("contact_name"),
  contactTitle: text("contact_title"),
  address: text(),
  city: text(),
  region: text(),
  postalCode: text("postal_code"),
  country: text(),
  phone: text(),
});
const customers = table("customers", company());
export const suppliers = table("suppliers", company());
export const products = table("products", {
  id: id(),
  supplierId: integer("supplier_id"),
  name: text(),
  packing: text(),
  cents: integer().notNull(),
  stock: integer(),
  onOrder: integer("on_order"),
  reorderLevel: integer("reorder_level"),
});
export const orders = table("orders", {
  id: id(),
  customerId: integer("customer_id"),
  orderedOn: day("ordered_on"),
  shippedOn: day("shipped_on"),
  freight: integer(),
  shipName: text("ship_name"),
  shipCity: text("ship_city"),
  shipCountry: text("ship_country"),
});
export const lines = table("order_lines", {
  id: id(),
  orderId: integer("order_id"),
  productId: integer("product_id"),
  cents: integer(),
  quantity: integer(),
});
const fortunes = table("fortunes", { id: id().notNull(), message: text().notNull() });

const relations = defineRelations(
  { customers, suppliers, products, orders, lines, fortunes },
  (r) => ({
    products: { supplier: r.one.suppliers({ from: r.products.supplierId, to: r.suppliers.id }) },
    orders: { lines: r.many.lines({ from: r.orders.id, to: r.lines.orderId }) },
    lines: { product: r.one.products({ from: r.lines.productId, to: r.products.id }) },
  }),
);

const { drizzle } = await import(`drizzle-orm/${DRIVER}`);
export const db: NodePgDatabase<typeof relations> = drizzle({ connection, relations, jit: true });
