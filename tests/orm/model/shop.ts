/** A small shop, whose model each test defines with the options that it needs. */
import type { IConnection } from "../../../databases/mod.ts";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import { belongsTo, defineModel, hasMany, manyToMany, MemoryCacheStore } from "../../../orm/mod.ts";

const id = { type: "integer", autoIncrement: true } as const;
const integer = { type: "integer" } as const;
const name = { type: "string", length: 200 } as const;
const toProduct = { columns: ["product_id"], table: "products", references: ["id"] } as const;

const schema = {
  tables: {
    products: {
      columns: {
        id,
        name,
        stock: integer,
        takings: { type: "decimal", precision: 12, scale: 2, nullable: true },
        parent_id: { type: "integer", nullable: true },
        secret: { type: "string", length: 200, nullable: true },
        version: integer,
      },
      key: ["id"],
      foreignKeys: [{ columns: ["parent_id"], table: "products", references: ["id"] }],
    },
    sales: {
      columns: { id, product_id: integer },
      key: ["id"],
      foreignKeys: [{ ...toProduct, onDelete: "cascade" }],
    },
    labels: { columns: { id }, key: ["id"] },
    product_labels: {
      columns: { product_id: integer, label_id: integer },
      key: ["product_id", "label_id"],
      foreignKeys: [toProduct, { columns: ["label_id"], table: "labels", references: ["id"] }],
    },
    audit: { columns: { id, text: name }, key: ["id"] },
  },
} as const;

export class Product {
  id!: number;
  takings: string | null = null;
  parentId: number | null = null;
  version!: number;
  parent?: Product | null;
  sales?: Sale[];
  labels?: Label[];
  constructor(public name: string, public stock = 0) {}
}

export class Sale {
  id!: number;
  constructor(public productId: number) {}
}

export class Label {
  id!: number;
}

export class Entry {
  id!: number;
  constructor(public text: string) {}
}

/** Makes the tables, with the products a and b, two labels and a sale of a, and a model for them. */
export async function openShop(db: IConnection) {
  const tables = new SchemaBuilder(db);
  await tables.createTable("products", (t) => ({
    id: t.id(),
    name: t.string(200),
    stock: t.integer(),
    takings: t.decimal(12, 2).nullable(),
    parent_id: t.references("products").nullable(),
    secret: t.string(200).nullable(),
    version: t.integer(),
  }));
  await tables.createTable("sales", (t) => ({
    id: t.id(),
    product_id: t.references("products", { onDelete: "cascade" }),
  }));
  await tables.createTable("labels", (t) => ({ id: t.id() }));
  await tables.createTable("product_labels", (t) => ({
    product_id: t.references("products"),
    label_id: t.references("labels"),
  }), { key: ["product_id", "label_id"] });
  await tables.createTable("audit", (t) => ({ id: t.id(), text: t.string(200) }));
  await db.execute(
    `INSERT INTO products (name, stock, secret, version) VALUES ('a', 50, 's', 1), ('b', 50, 's', 1);
    INSERT INTO labels VALUES (1), (2); INSERT INTO sales (product_id) VALUES (1)`,
  );
  const cached = (prefix: string) => ({ store: new MemoryCacheStore(), prefix });
  const model = defineModel(schema, {
    products: {
      entity: Product,
      version: "version",
      cache: cached("products"),
      relations: {
        parent: belongsTo("products"),
        sales: hasMany("sales"),
        labels: manyToMany("labels", "product_labels", { versioned: false }),
      },
    },
    sales: { entity: Sale, cache: cached("sales") },
    labels: { entity: Label },
    audit: { entity: Entry },
  });
  const column = async (sql: string) => (await db.query(sql)).map((row) => Object.values(row)[0]);
  return { model, column };
}

/** Runs work in a transaction that is then rolled back. */
export async function rolledBack(db: IConnection, work: () => Promise<unknown>): Promise<void> {
  const undo = new Error("Undo");
  await db.transaction(() => work().then(() => Promise.reject(undo))).catch((error) => {
    if (error !== undo) throw error;
  });
}
