import { belongsTo, defineModel, hasMany } from "@opulent/framework";
import { describeChange } from "./describe_change.ts";
import { AuditEntry, Customer, Invoice, Line, Member, Organisation } from "./entities.ts";
import { schema } from "./schema.ts";

const tables = defineModel(schema, {
  organisations: { entity: Organisation, tenant: "id" },
  members: {
    entity: Member,
    tenant: "organisationId",
    relations: { organisation: belongsTo("organisations") },
  },
  customers: {
    entity: Customer,
    tenant: "organisationId",
    softDelete: "deletedAt",
    relations: { invoices: hasMany("invoices") },
  },
  invoices: {
    entity: Invoice,
    tenant: "organisationId",
    version: "version",
    relations: {
      customer: belongsTo("customers"),
      lines: hasMany("lines", { onRemove: "delete" }),
    },
  },
  lines: { entity: Line, tenant: "invoice", relations: { invoice: belongsTo("invoices") } },
  audit: { entity: AuditEntry, tenant: "organisationId" },
});

/** Each request or job has its own repositories, so this one can know who is at work. */
class AuditTrail extends tables.repository("audit") {
  actor = "System";

  record(text: string): void {
    this.add(new AuditEntry(this.actor, text));
  }
}

export const model = tables.withRepositories({ audit: AuditTrail })
  .onCommit((changes, { audit }) => {
    for (const change of changes) {
      if (change.table === "invoices") {
        audit.record(describeChange(`invoice ${change.entity.number}`, change));
      } else if (change.table === "customers") {
        audit.record(describeChange(`customer ${change.entity.name}`, change));
      }
    }
  });
