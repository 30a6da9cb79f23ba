// deno-fmt-ignore-file
// Written by schema:generate. To change it, write a migration.

export const schema = {
  tables: {
    customers: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        company_name: { type: "string", length: 100 },
        contact_name: { type: "string", length: 100 },
        contact_title: { type: "string", length: 100 },
        address: { type: "string", length: 100 },
        city: { type: "string", length: 100 },
        region: { type: "string", length: 100, nullable: true },
        postal_code: { type: "string", length: 20 },
        country: { type: "string", length: 100 },
        phone: { type: "string", length: 30 },
      },
      key: ["id"],
    },
    fortunes: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        message: { type: "text" },
      },
      key: ["id"],
    },
    order_lines: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        order_id: { type: "integer" },
        product_id: { type: "integer" },
        cents: { type: "integer" },
        quantity: { type: "integer" },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["order_id"], table: "orders", references: ["id"] },
        { columns: ["product_id"], table: "products", references: ["id"] },
      ],
    },
    orders: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        customer_id: { type: "integer" },
        ordered_on: { type: "date" },
        shipped_on: { type: "date", nullable: true },
        freight: { type: "integer" },
        ship_name: { type: "string", length: 100 },
        ship_city: { type: "string", length: 100 },
        ship_country: { type: "string", length: 100 },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["customer_id"], table: "customers", references: ["id"] },
      ],
    },
    products: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        supplier_id: { type: "integer" },
        name: { type: "string", length: 100 },
        packing: { type: "string", length: 100 },
        cents: { type: "integer" },
        stock: { type: "integer" },
        on_order: { type: "integer" },
        reorder_level: { type: "integer" },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["supplier_id"], table: "suppliers", references: ["id"] },
      ],
    },
    suppliers: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        company_name: { type: "string", length: 100 },
        contact_name: { type: "string", length: 100 },
        contact_title: { type: "string", length: 100 },
        address: { type: "string", length: 100 },
        city: { type: "string", length: 100 },
        region: { type: "string", length: 100, nullable: true },
        postal_code: { type: "string", length: 20 },
        country: { type: "string", length: 100 },
        phone: { type: "string", length: 30 },
      },
      key: ["id"],
    },
  },
} as const;
