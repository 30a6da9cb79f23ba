import assert from "node:assert/strict";
import type { TestClient } from "@opulent/framework/hono";
import { type TestApp, testApp } from "@opulent/framework/testing";
import config from "../../examples/invoices/apex.config.ts";
import type { model } from "../../examples/invoices/model.ts";
import { markOverdue } from "../../examples/invoices/nightly.ts";
import { invoicesSite } from "../../examples/invoices/web.ts";
import { hashPassword } from "../../examples/passwords.ts";
import { ENGINES, serverUrl } from "../support/engines.ts";
import { granted } from "../support/test_with.ts";

type App = TestApp<typeof model>;

const password = "a long password";
const passwordHash = await hashPassword(password);

function test(name: string, fn: (t: App) => Promise<void>) {
  for (const engine of ENGINES) {
    const url = engine === "sqlite" ? "sqlite:" : serverUrl(engine);
    const ignore = !url || !granted("read", "write", "env");
    Deno.test(`${name} [${engine}]`, { ignore }, async () => {
      await using t = await testApp(config, invoicesSite, { serverUrl: url });
      await fn(t);
    });
  }
}

/** A signed-in member of a new organisation, which has one customer. */
async function organisation(t: App, customerName = "Harbour Books") {
  const { id } = await t.create("organisations");
  const email = `member${id}@example.com`;
  await t.create("members", { organisationId: id, name: "Kim", email, passwordHash });
  const customer = await t.create("customers", { organisationId: id, name: customerName });
  const client = t.client();
  await (await client.get("/")).submit({ email, password });
  return { id, client, customerId: customer.id };
}

function line(row: number, text: string, quantity: number, price: string) {
  const name = `lines[${row}]`;
  return {
    [`${name}[text]`]: text,
    [`${name}[quantity]`]: `${quantity}`,
    [`${name}[price]`]: price,
  };
}

async function issue(
  { client, customerId }: { client: TestClient; customerId: number },
  fields: Record<string, string> = {},
) {
  const form = await client.get("/invoices/new");
  return await form.submit({ customerId, ...line(0, "Tea", 3, "0.10"), ...fields });
}

test("a visitor starts an organisation, signs out and signs in again", async (t) => {
  const client = t.client();
  const kim = { name: "Kim", email: "Kim@example.com", password };
  const home = await (await client.get("/sign-up")).submit({ organisation: "Studio", ...kim });
  assert.match(home.text, /<strong>Studio<\/strong>/);

  const taken = await (await client.get("/members")).submit(kim);
  assert.equal(taken.status, 422);
  assert.match(taken.text, /Someone has this address already/);
  const added = await taken.submit({ email: "lee@example.com", password });
  assert.match(added.text, /Kim can sign in/);

  await home.submit({}, { button: "Sign out" });
  const signIn = await client.get("/customers");
  const refused = await signIn.submit({ email: "kim@example.com", password: "a wrong guess" });
  assert.equal(refused.status, 422);
  assert.doesNotMatch(refused.text, /a wrong guess/);
  assert.match((await refused.submit({ password })).url, /\/invoices$/);

  const again = await (await t.client().get("/sign-up")).submit({ organisation: "Two", ...kim });
  assert.equal(again.status, 422);
  assert.equal((await t.db.query("SELECT id FROM organisations")).length, 1);
});

test("an invoice's form comes back with its rows, and then saves them", async (t) => {
  const { client, customerId } = await organisation(t);
  const refused = await (await client.get("/invoices/new")).submit(
    { customerId, ...line(0, "Tea", 3, "0.10") },
    { add: line(7, "Cake", 2, "cheap") },
  );
  assert.equal(refused.status, 422);
  assert.match(refused.text, /value="cheap"[^>]*>\s*<small role="alert">Such as 12.50/);

  const saved = await refused.submit({ "lines[1][price]": "4.5" });
  assert.match(saved.text, /Invoice 1 is issued[^]*Tea[^]*Cake[^]*€9\.30/);
  assert.doesNotMatch((await client.get(saved.url)).text, /is issued/);
});

test("numbers have no gaps, when invoices are issued at once or fail", async (t) => {
  const [ours, theirs] = [await organisation(t), await organisation(t)];
  await Promise.all([ours, theirs, ours, ours, theirs, ours].map((who) => issue(who)));

  // A row in the way of number 5 makes the insert fail after the counter has moved.
  const { customerId, id } = ours;
  await t.create("invoices", { customerId, organisationId: id, number: 5 });
  assert.equal((await issue(ours)).status, 409);
  await t.open({ tenant: id }).invoices.deleteBy({ number: 5 });
  await issue(ours);

  for (const [{ id }, numbers] of [[ours, [1, 2, 3, 4, 5]], [theirs, [1, 2]]] as const) {
    const all = await t.open({ tenant: id }).invoices.getAll({ orderBy: { number: "asc" } });
    assert.deepEqual(all.map(({ number }) => number), numbers);
  }
});

test("the second of two editors is told, and keeps what they typed", async (t) => {
  const ours = await organisation(t);
  const { url } = await issue(ours);
  const [first, second] = await Promise.all([1, 2].map(() => ours.client.get(`${url}/edit`)));
  assert.match((await first.submit({ "lines[0][text]": "Coffee" })).text, /is saved/);

  const refused = await second.submit({ "lines[0][text]": "Cocoa" });
  assert.equal(refused.status, 409);
  assert.match(refused.text, /Someone else changed[^]*value="Cocoa"/);
  const stored = async () => (await t.open({ tenant: ours.id }).lines.getAll()).map((l) => l.text);
  assert.deepEqual(await stored(), ["Coffee"]);

  const saved = await refused.submit({}, { button: "Save" });
  assert.deepEqual(await stored(), ["Cocoa"]);

  await saved.submit({}, { button: "Mark as paid" });
  assert.match((await first.submit({}, { button: "Save" })).text, /is paid, so it cannot change/);
});

test("one organisation can neither see nor change another's rows", async (t) => {
  const [ours, theirs] = [await organisation(t), await organisation(t, "Secret Ltd")];
  const { url } = await issue(theirs);
  const own = await issue(ours);

  for (
    const path of ["/invoices?search=e", "/customers", "/report", "/invoices.csv"]
  ) {
    const { text } = await ours.client.get(path);
    assert.deepEqual([/Harbour/.test(text), /Secret/.test(text)], [true, false], path);
  }
  assert.equal((await ours.client.get("/activity")).text.match(/Added invoice/g)?.length, 1);
  assert.equal((await ours.client.get(url)).status, 404);

  const [, name, token] = /name="(\w+CSRF\w+)" value="([^"]+)"/.exec(own.text)!;
  const terms = { dueOn: "2027-01-01", version: "1", ...line(0, "Tea", 1, "1") };
  const post = async (path: string, customerId = ours.customerId) => {
    const body = new URLSearchParams({ [name]: token, customerId: `${customerId}`, ...terms });
    return (await ours.client.request(path, { method: "POST", body })).status;
  };
  assert.equal(await post(`${url}/edit`), 404);
  assert.equal(await post(`${url}/pay`), 404);
  assert.equal(await post(`/customers/${theirs.customerId}/delete`), 404);
  assert.equal(await post("/invoices/new", theirs.customerId), 422);
  assert.equal(await post(`${own.url}/edit`, theirs.customerId), 422);
  assert.equal(await post(`${own.url}/edit`), 200);
});

test("a deleted customer keeps their invoices, and can be restored", async (t) => {
  const ours = await organisation(t);
  const { client } = ours;
  const { url } = await issue(ours);
  const deleted = await (await client.get("/customers")).submit({}, {
    button: "Delete Harbour Books",
  });
  assert.doesNotMatch((await client.get("/invoices/new")).text, /Harbour Books/);
  const edited = await (await client.get(`${url}/edit`)).submit({ "lines[0][quantity]": 4 });
  assert.match(edited.text, /is saved[^]*Harbour Books/);
  assert.match((await client.get("/invoices?search=harbour")).text, /Harbour Books/);

  await deleted.submit({}, { button: "Restore Harbour Books" });
  assert.match((await client.get("/invoices/new")).text, /Harbour Books/);

  const trail = await t.open({ tenant: ours.id }).audit.findBy({ actor: "Kim" });
  assert.deepEqual(trail.map(({ text }) => text), [
    "Added invoice 1",
    "Deleted customer Harbour Books",
    "Changed invoice 1: total from 0.30 to 0.40",
    "Restored customer Harbour Books",
  ]);
});

test("the list searches and pages, in a fixed number of statements", async (t) => {
  const { id, client, customerId } = await organisation(t);
  const statements = () => t.statements(() => client.get("/invoices"));
  const create = (number: number) => t.create("invoices", { organisationId: id, number });
  for (let number = 1; number <= 11; number++) await create(number);
  const before = await statements();
  for (let number = 12; number <= 23; number++) {
    await t.create("invoices", { organisationId: id, customerId, number, status: "paid" });
  }
  assert.equal((await statements()).length, before.length);
  await t.create("lines", { invoiceId: (await create(24)).id, text: "100% wool" });

  const numbers = async (query: string) =>
    [...(await client.get(`/invoices?${query}`)).text.matchAll(/"quiet">(\d+)</g)].map((m) =>
      +m[1]
    );
  assert.match((await client.get("/invoices?search=BOOKS")).text, /search=BOOKS&amp;page=2/);
  assert.deepEqual(await numbers("search=BOOKS&page=2"), [13, 12]);
  assert.deepEqual(await numbers("search=%25"), [24]);
  assert.deepEqual(await numbers("search=7&page=nonsense"), [7]);
  assert.deepEqual(await numbers("search=7&status=paid"), []);
});

test("the report adds up, and the export keeps a formula as text", async (t) => {
  const ours = await organisation(t, '=1+1, "Ltd"');
  await (await issue(ours, { dueOn: "2027-03-01" })).submit({}, { button: "Mark as paid" });
  await issue(ours, { dueOn: "2027-03-02", "lines[0][price]": "400.05" });
  assert.match((await ours.client.get("/report")).text, />2<[^]*€1,200\.45[^]*€1,200\.15/);
  assert.deepEqual((await ours.client.get("/invoices.csv")).text.split("\r\n").slice(1), [
    `1,"'=1+1, ""Ltd""",2027-03-01,paid,0.30`,
    `2,"'=1+1, ""Ltd""",2027-03-02,open,1200.15`,
    "",
  ]);
});

test("the nightly command marks each organisation's late invoices, once", async (t) => {
  const late = await t.create("invoices", { dueOn: "2027-02-28", number: 9 });
  await t.create("invoices", { dueOn: "2027-01-01" });
  await t.create("invoices", { dueOn: "2027-01-01", status: "paid" });
  await t.create("invoices", { dueOn: "2027-03-01" });
  assert.equal(await markOverdue(t.db, "2027-03-01"), 2);
  assert.equal(await markOverdue(t.db, "2027-03-01"), 0);

  const [{ organisation_id }] = await t.db.query<{ organisation_id: number }>(
    "SELECT organisation_id FROM invoices WHERE id = ?",
    [late.id],
  );
  const { audit } = t.open({ tenant: organisation_id });
  assert.ok(await audit.exists({ text: "Changed invoice 9: status from open to overdue" }));
});
