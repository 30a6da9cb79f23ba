import { EVERY_TENANT, type IConnection, is, openDatabase } from "@opulent/framework";
import { defineCommand } from "@opulent/framework/console";
import { model } from "./model.ts";

/** Marks the open invoices that were due before a day, and gives their number. */
export async function markOverdue(db: IConnection, today: string): Promise<number> {
  let marked = 0;
  for (const { id } of await model.open(db, { tenant: EVERY_TENANT }).organisations.getAll()) {
    const { invoices, unitOfWork } = model.open(db, { tenant: id });
    // `updateBy` would take one statement, but the audit trail hears only of commits.
    marked += await db.transaction(async () => {
      const late = await invoices.findBy({ status: "open", dueOn: is.lessThan(today) }, {
        lock: true,
      });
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
  async action(_input, { config, print }) {
    await using db = await openDatabase(await config());
    print(`Marked as overdue: ${await markOverdue(db, Temporal.Now.plainDateISO().toString())}`);
  },
});
