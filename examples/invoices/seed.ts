import { EVERY_TENANT, type IConnection } from "@opulent/framework";
import { hashPassword } from "../passwords.ts";
import { Customer, Invoice, Member, Organisation } from "./entities.ts";
import { model } from "./model.ts";

const CUSTOMERS = ["Harbour Books", "Maple Street Bakery", "Riverside Clinic", "Tall Pines Hotel"];
const WORK = [
  { text: "Design, by the hour", quantity: 6, price: "85.00" },
  { text: "Printed brochures", quantity: 250, price: "1.15" },
  { text: "Hosting, one year", quantity: 1, price: "240.00" },
];

/** Gives an empty database an organisation to look around in. */
export async function seed(db: IConnection): Promise<void> {
  const everyone = model.open(db, { tenant: EVERY_TENANT });
  if (await everyone.organisations.exists({})) return;
  const member = new Member("Demo", "demo@example.com", await hashPassword("demo-password"));
  const organisation = member.organisation = new Organisation("Paper Plane Studio");
  everyone.members.add(member);
  await everyone.unitOfWork.commit();

  const { customers, invoices, organisations, unitOfWork } = model.open(db, {
    tenant: organisation.id,
  });
  const all = CUSTOMERS.map((name, index) => new Customer(name, `pay${index}@example.com`));
  for (const customer of all) customers.add(customer);
  await unitOfWork.commit();

  const studio = await organisations.getById(organisation.id);
  while (studio.lastNumber < 24) {
    const number = ++studio.lastNumber;
    const invoice = new Invoice(number).setTerms({
      customerId: all[number * 3 % all.length].id,
      dueOn: Temporal.Now.plainDateISO().add({ days: (number - 19) * 5 }).toString(),
      lines: WORK.slice(number % WORK.length),
    });
    if (number < 17) invoice.status = "paid";
    invoices.add(invoice);
  }
  await unitOfWork.commit();
}
