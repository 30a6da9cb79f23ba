import { Migration } from "@opulent/framework";

export class CreateInvoicing extends Migration {
  static getCreationDate(): Date {
    return new Date("2027-01-02T00:00:00Z");
  }

  async up(): Promise<void> {
    await this.schema.createTable("organisations", (t) => ({
      id: t.id(),
      name: t.string(100),
      last_number: t.integer().default(0),
    }));
    await this.schema.createTable("members", (t) => ({
      id: t.id(),
      organisation_id: t.references("organisations"),
      name: t.string(100),
      email: t.string(190).unique(),
      password_hash: t.string(),
    }));
    await this.schema.createTable("customers", (t) => ({
      id: t.id(),
      organisation_id: t.references("organisations"),
      name: t.string(100),
      email: t.string(190),
      deleted_at: t.instant().nullable(),
    }));
    await this.schema.createTable("invoices", (t) => ({
      id: t.id(),
      organisation_id: t.references("organisations"),
      customer_id: t.references("customers"),
      number: t.integer(),
      status: t.enum(["open", "overdue", "paid"]).default("open"),
      due_on: t.date(),
      total: t.decimal(15, 2),
      version: t.integer().default(1),
    }), { unique: [["organisation_id", "number"]] });
    await this.schema.createTable("lines", (t) => ({
      id: t.id(),
      invoice_id: t.references("invoices"),
      text: t.string(200),
      quantity: t.integer(),
      price: t.decimal(8, 2),
    }));
    await this.schema.createTable("audit", (t) => ({
      id: t.id(),
      organisation_id: t.references("organisations"),
      actor: t.string(100),
      text: t.text(),
      created_at: t.instant().defaultNow(),
    }));
  }

  async down(): Promise<void> {
    for (const table of ["audit", "lines", "invoices", "customers", "members", "organisations"]) {
      await this.schema.dropTable(table);
    }
  }
}
