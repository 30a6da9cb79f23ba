import { named, SubmittedForm, validForm } from "@opulent/framework/hono";
import { type Context, Hono } from "hono";
import { Customer } from "../entities.ts";
import { NewCustomer } from "../forms.ts";
import { done, type Env } from "../session.ts";

export const customers = new Hono<Env>();

async function listPage(c: Context<Env>, form = new SubmittedForm()) {
  const { repositories, views } = c.env;
  const customers = await repositories.customers.getAll({
    count: { invoices: { where: { status: ["open", "overdue"] } } },
    orderBy: { name: "asc" },
  });
  const deleted = await repositories.customers.getAll({ deleted: "only" });
  return c.html(views.render("Customers", { customers, deleted, form }));
}

customers.get("/", named("customers"), (c) => listPage(c));

customers.post("/", validForm(NewCustomer, listPage), async (c) => {
  const { customers, unitOfWork } = c.env.repositories;
  const { name, email } = c.req.valid("form");
  customers.add(new Customer(name, email));
  await unitOfWork.commit();
  return done(c, `${name} is added.`, c.env.route("customers"));
});

customers.post("/:id/delete", named("deleteCustomer"), async (c) => {
  const { customers, unitOfWork } = c.env.repositories;
  const customer = await customers.getById(c.req.param("id"));
  customers.delete(customer);
  await unitOfWork.commit();
  return done(c, `${customer.name} is deleted. Their invoices stay.`, c.env.route("customers"));
});

customers.post("/:id/restore", named("restoreCustomer"), async (c) => {
  const { customers, unitOfWork } = c.env.repositories;
  const customer = await customers.getById(c.req.param("id"), { deleted: "only" });
  customers.restore(customer);
  await unitOfWork.commit();
  return done(c, `${customer.name} is back.`, c.env.route("customers"));
});
