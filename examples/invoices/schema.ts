// deno-fmt-ignore-file
// Written by schema:generate. To change it, write a migration.

export const schema = {
  tables: {
    audit: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        organisation_id: { type: "integer" },
        actor: { type: "string", length: 100 },
        text: { type: "text" },
        created_at: { type: "instant", default: { sql: "CURRENT_TIMESTAMP" } },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["organisation_id"], table: "organisations", references: ["id"] },
      ],
    },
    customers: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        organisation_id: { type: "integer" },
        name: { type: "string", length: 100 },
        email: { type: "string", length: 190 },
        deleted_at: { type: "instant", nullable: true },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["organisation_id"], table: "organisations", references: ["id"] },
      ],
    },
    invoices: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        organisation_id: { type: "integer" },
        customer_id: { type: "integer" },
        number: { type: "integer" },
        status: { type: "enum", values: ["open", "overdue", "paid"], default: "open" },
        due_on: { type: "date" },
        total: { type: "decimal", precision: 15, scale: 2 },
        version: { type: "integer", default: 1 },
      },
      key: ["id"],
      unique: [["organisation_id", "number"]],
      foreignKeys: [
        { columns: ["customer_id"], table: "customers", references: ["id"] },
        { columns: ["organisation_id"], table: "organisations", references: ["id"] },
      ],
    },
    lines: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        invoice_id: { type: "integer" },
        text: { type: "string", length: 200 },
        quantity: { type: "integer" },
        price: { type: "decimal", precision: 8, scale: 2 },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["invoice_id"], table: "invoices", references: ["id"] },
      ],
    },
    members: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        organisation_id: { type: "integer" },
        name: { type: "string", length: 100 },
        email: { type: "string", length: 190 },
        password_hash: { type: "string", length: 255 },
      },
      key: ["id"],
      unique: [["email"]],
      foreignKeys: [
        { columns: ["organisation_id"], table: "organisations", references: ["id"] },
      ],
    },
    organisations: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        name: { type: "string", length: 100 },
        last_number: { type: "integer", default: 0 },
      },
      key: ["id"],
    },
  },
} as const;
