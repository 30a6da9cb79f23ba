import { named, pageLinks } from "@opulent/framework/hono";
import { Hono } from "hono";
import { stringify } from "npm:csv-stringify@^6.9.0/sync";
import { Listing } from "../forms.ts";
import type { Env } from "../session.ts";
import "../sql_types.ts";

export const reports = new Hono<Env>();

reports.get("/report", named("report"), async (c) => {
  // SQL text is not limited to the tenant for us. `apex check` warns if this condition is left out.
  const rows = await c.env.db.query(
    `SELECT c.name, count(*) AS invoices, sum(i.total) AS billed,
      sum(CASE WHEN i.status = 'paid' THEN 0 ELSE i.total END) AS unpaid
    FROM invoices i JOIN customers c ON c.id = i.customer_id
    WHERE i.organisation_id = ?
    GROUP BY c.id, c.name
    ORDER BY billed DESC, c.name`,
    [c.var.organisation.id],
  );
  return c.html(c.env.views.render("Report", { rows }));
});

reports.get("/invoices.csv", named("csv"), async (c) => {
  const { customers, invoices } = c.env.repositories;
  const everyone = await customers.getAll({ deleted: "include" });
  const names = new Map(everyone.map(({ id, name }) => [id, name]));

  // Without `escape_formulas`, a spreadsheet would run a name such as "=1+1".
  const row = (...cells: unknown[]) =>
    stringify([cells], { escape_formulas: true, record_delimiter: "windows" });

  async function* rows() {
    yield "\uFEFF" + row("Number", "Customer", "Due", "Status", "Total"); // The mark says UTF-8.
    for await (const invoice of invoices.stream({}, { orderBy: { number: "asc" } })) {
      const { number, customerId, dueOn, status, total } = invoice;
      yield row(number, names.get(customerId), dueOn, status, total);
    }
  }
  return c.body(ReadableStream.from(rows()).pipeThrough(new TextEncoderStream()), 200, {
    "content-type": "text/csv; charset=utf-8",
    "content-disposition": 'attachment; filename="invoices.csv"',
  });
});

reports.get("/activity", named("activity"), async (c) => {
  const { page } = Listing.parse(c.req.query());
  const found = await c.env.repositories.audit.paginate({}, { orderBy: { id: "desc" }, page });
  const links = pageLinks(found, c.req.url);
  return c.html(c.env.views.render("Activity", { entries: found.items, links }));
});
