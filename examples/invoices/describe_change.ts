import type { RowChange } from "@opulent/framework";

const LABELS = {
  name: "name",
  email: "email",
  customerId: "customer",
  dueOn: "due date",
  total: "total",
  status: "status",
};

/** A sentence for the audit trail, such as "Changed invoice 7: status from open to paid". */
export function describeChange(
  subject: string,
  { kind, before, after }: RowChange<string, object, Record<string, unknown>>,
): string {
  if (!before) return `Added ${subject}`;
  if (!after || kind === "delete") return `Deleted ${subject}`;
  if (before.deletedAt && !after.deletedAt) return `Restored ${subject}`;
  const edits = Object.entries(LABELS)
    .filter(([name]) => before[name] !== after[name])
    .map(([name, label]) => `${label} from ${before[name]} to ${after[name]}`);
  return edits.length ? `Changed ${subject}: ${edits.join(", ")}` : `Changed ${subject}`;
}
