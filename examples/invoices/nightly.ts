import { EVERY_TENANT, type IConnection, is } from "@opulent/framework";
import { defineCommand } from "@opulent/framework/console";
import { model } from "./model.ts";

/** Marks the open invoices that were due before a day, and gives their number. */
export async function markOverdue(db: IConnection, today: string): Promise<number> {
  const dueOn = is.lessThan(today);
  let marked = 0;
  for (const { id } of await model.open(db, { tenant: EVERY_TENANT }).organisations.getAll()) {
    const { invoices, unitOfWork } = model.open(db, { tenant: id });
    // `updateBy` would take one statement, but the audit trail hears only of commits.
    marked += await db.transaction(async () => {
      const late = await invoices.findBy({ status: "open", dueOn }, { lock: true });
      for (const invoice of late) invoice.status = "overdue";
      await unitOfWork.commit();
      return late.length;
    });
  }
  return marked;
}

export const nightly = defineCommand({
  name: "invoices:overdue",
  description: "Mark the open invoices that are past their due date",
  async action(_input, { open, print }) {
    const { db } = await open();
    print(`Marked as overdue: ${await markOverdue(db, Temporal.Now.plainDateISO().toString())}`);
  },
});
