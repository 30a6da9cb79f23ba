import { has, is, or, StaleEntityException, type Where } from "@opulent/framework";
import { inTransaction, named, pageLinks, SubmittedForm, validForm } from "@opulent/framework/hono";
import { type Context, Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { Invoice } from "../entities.ts";
import { EditedInvoice, Listing, NewInvoice } from "../forms.ts";
import type { model } from "../model.ts";
import { done, type Env } from "../session.ts";

type InvoiceContext = Context<Env, "/:id">;

const NO_CUSTOMER = "Choose a customer.";
const STALE = "Someone else changed this invoice. Save again to replace their version.";

export const invoices = new Hono<Env>();

function matching(search: string): Where<typeof model, "invoices"> {
  if (!search) return {};
  if (/^\d{1,9}$/.test(search)) return { number: Number(search) };
  const text = is.containing(search, { ignoreCase: true });
  return or({ customer: has({ name: text }).deleted("include") }, { lines: has({ text }) });
}

invoices.get("/", named("invoices"), async (c) => {
  const { search, status, page } = Listing.parse(c.req.query());
  const found = await c.env.repositories.invoices.paginate(
    { ...matching(search), ...status && { status } },
    { with: ["customer"], orderBy: { number: "desc" }, page, pageSize: 10 },
  );
  const links = pageLinks(found, c.req.url);
  return c.html(c.env.views.render("Invoices", { found, links, search, status }));
});

async function formPage(c: Context<Env>, form: SubmittedForm, invoice?: Invoice) {
  const customers = await c.env.repositories.customers.getAll({ orderBy: { name: "asc" } });
  // An invoice keeps its customer, even one who has been deleted since.
  if (invoice?.customer?.deletedAt) customers.unshift(invoice.customer);
  return c.html(c.env.views.render("InvoiceForm", { form, customers, invoice }));
}

invoices.get("/new", named("newInvoice"), (c) => {
  const dueOn = Temporal.Now.plainDateISO().add({ days: 30 }).toString();
  return formPage(c, new SubmittedForm({ data: { dueOn, lines: [{ quantity: 1 }] } }));
});

invoices.post("/new", validForm(NewInvoice, formPage), inTransaction(), async (c) => {
  const { customers, invoices, organisations, unitOfWork } = c.env.repositories;
  const data = c.req.valid("form");
  if (!await customers.findById(data.customerId)) {
    c.status(422);
    return formPage(c, new SubmittedForm({ data }).addError("customerId", NO_CUSTOMER));
  }

  // The counter's row stays locked until the transaction ends, and a failure takes the number
  // back. So no number is used twice, and none is skipped.
  const { organisation } = c.var;
  organisations.increment(organisation, "lastNumber");
  await unitOfWork.commit();

  const invoice = new Invoice(organisation.lastNumber).setTerms(data);
  invoices.add(invoice);
  await unitOfWork.commit();
  return done(c, `Invoice ${invoice.number} is issued.`, c.env.route("invoice", invoice.id));
});

function load(c: InvoiceContext) {
  return c.env.repositories.invoices.getById(c.req.param("id"), { with: ["customer", "lines"] });
}

async function loadUnpaid(c: InvoiceContext) {
  const invoice = await load(c);
  if (invoice.status !== "paid") return invoice;
  throw new HTTPException(409, { message: "This invoice is paid, so it cannot change." });
}

async function editPage(c: InvoiceContext, typed?: SubmittedForm) {
  const invoice = await loadUnpaid(c);
  return formPage(c, typed ?? new SubmittedForm({ data: invoice }), invoice);
}

invoices.get("/:id", named("invoice"), async (c) => {
  return c.html(c.env.views.render("Invoice", { invoice: await load(c) }));
});

invoices.get("/:id/edit", named("editInvoice"), (c) => editPage(c));

invoices.post("/:id/edit", validForm(EditedInvoice, editPage), async (c) => {
  const { customers, invoices, unitOfWork } = c.env.repositories;
  const data = c.req.valid("form");
  const invoice = await loadUnpaid(c);
  if (data.customerId !== invoice.customerId && !await customers.findById(data.customerId)) {
    c.status(422);
    return editPage(c, new SubmittedForm({ data }).addError("customerId", NO_CUSTOMER));
  }

  invoice.setTerms(data);
  invoice.version = data.version; // The commit fails unless this is still the stored one.
  try {
    await unitOfWork.commit();
  } catch (error) {
    if (!(error instanceof StaleEntityException)) throw error;
    const { version } = await invoices.refresh(invoice);
    c.status(409);
    return editPage(c, new SubmittedForm({ data: { ...data, version } }).addError("", STALE));
  }
  return done(c, `Invoice ${invoice.number} is saved.`, c.env.route("invoice", invoice.id));
});

invoices.post("/:id/pay", named("payInvoice"), async (c) => {
  const invoice = await loadUnpaid(c);
  invoice.status = "paid";
  await c.env.repositories.unitOfWork.commit();
  return done(c, `Invoice ${invoice.number} is paid.`, c.env.route("invoice", invoice.id));
});
