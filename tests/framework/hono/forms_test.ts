import assert from "node:assert/strict";
import { Hono } from "npm:hono@^5.0.3";
import { z } from "zod";
import {
  type AppEnv,
  type FormPage,
  type FormSchema,
  pageLinks,
  SubmittedForm,
  TestClient,
  validForm,
} from "../../../framework/hono/mod.ts";
import { siteWith, test } from "./support.ts";

const Invoice = z.strictObject({
  title: z.string(),
  lines: z.array(z.object({ text: z.string().min(1, "Say what"), quantity: z.coerce.number() })),
});

const INVOICE =
  `<form method="post">{{ csrfInput() }}<input name="title" value="{{ form.value("title") }}">
<% foreach (form.rows("lines") as line) %>
<input name="{{ line.name("text") }}" value="{{ line.value("text") }}">{{ line.error("text") }}
<input name="{{ line.name("quantity") }}" value="{{ line.value("quantity") }}">
<% endforeach %></form>`;

test("a form with rows starts from an entity, comes back with its errors, and is saved", async () => {
  const show: FormPage<AppEnv> = (c, form) => c.html(c.env.views.render("Invoice", { form }));
  const invoice = { title: "Old", lines: [{ text: "Tea", quantity: 2 }] };
  await using site = await siteWith((web) => {
    web.get("/:id", (c) => show(c, new SubmittedForm({ data: invoice })));
    web.post("/:id", validForm(Invoice, show), (c) => {
      const { title, lines } = c.req.valid("form");
      const quantities: number[] = lines.map(({ quantity }) => quantity);
      return c.json([c.req.param("id").toUpperCase(), title, lines[1].text, quantities]);
    });
  }, { views: { "Invoice.fortune": INVOICE } });
  const add = { "lines[1700000000000][text]": "", "lines[1700000000000][quantity]": 5 };
  const refused = await (await site.client.get("/a")).submit({ title: "New" }, { add });
  assert.equal(refused.status, 422);
  assert.match(refused.text, /value="Tea">\s*<[^]*name="lines\[1\]\[text\]" value="">Say what/);
  const saved = await refused.submit({ "lines[1][text]": "Jam" });
  assert.deepEqual(saved.json(), ["A", "New", "Jam", [2, 5]]);
});

const anything: FormSchema<unknown> = {
  "~standard": { validate: (value) => Promise.resolve({ value }) },
};
const echo = new Hono().post("/", validForm(anything, () => new Response()), (c) => {
  const text = JSON.stringify(c.req.valid("form"), (_, it) => it instanceof File ? it.size : it);
  return c.text(text);
});
const send = (body: BodyInit) => new TestClient(echo).request("/", { method: "POST", body });
const nested = async (query: string) => (await send(new URLSearchParams(query))).json();

Deno.test("names nest, lists close up, and no name reaches a prototype", async () => {
  const cases: [string, unknown][] = [
    ["r[10][a]=x&r[2][a]=y&r[2][b][0]=z", { r: [{ a: "y", b: ["z"] }, { a: "x" }] }],
    ["tag=a&tag=b&one[]=c&r[0][t][]=d", { tag: ["a", "b"], one: ["c"], r: [{ t: ["d"] }] }],
    ["tag=a&tag[]=b", { tag: ["a", "b"] }],
    ["a[b]=1&a[0]=2&0=3", { a: { b: "1", 0: "2" }, 0: "3" }],
    ["a%26b%3D[é+%25]=%26&x.y=1", { "a&b=": { "é %": "&" }, "x.y": "1" }],
    ["r[0]=a&r[length]=4294967295", { r: { 0: "a", length: "4294967295" } }],
    ["__proto__[x]=1&constructor[prototype][x]=1", { constructor: { prototype: { x: "1" } } }],
    ["_method=POST", {}],
  ];
  for (const [query, expected] of cases) assert.deepEqual(await nested(query), expected, query);
  assert.ok(!("x" in {}));
  for (const odd of ["=1", "a[=1", "]=1", "[]=1", "[a]=1", "a=1&a[b]=2", "a[b]=1&a=2", "a[b]c=1"]) {
    assert.equal((await send(new URLSearchParams(odd))).status, 200, odd);
  }
  const upload = new FormData();
  upload.set("r[0][file]", new File(["four"], "a.txt"));
  assert.deepEqual((await send(upload)).json(), { r: [{ file: 4 }] });
  assert.deepEqual((await send("not a form")).json(), {});
});

Deno.test("1,000 rows of 20 fields nest, and a name may have 10 levels", async () => {
  const rows = Array.from({ length: 20_000 }, (_, n) => `r[${n % 1000}][f${n / 1000 | 0}]=${n}`);
  const { r } = await nested(rows.join("&")) as { r: Record<string, string>[] };
  assert.deepEqual([r.length, r[999].f19], [1000, "19999"]);
  const answer = async (query: string) => {
    const { status, text } = await send(new URLSearchParams(query));
    return `${status} ${text}`;
  };
  assert.match(await answer(`a${"[b]".repeat(9)}=1`), /^200/);
  for (const name of [`a${"[b]".repeat(10)}`, "a]".repeat(100_000)]) {
    assert.match(await answer(`${name}=1`), /^400 .*the limit is 10 levels/);
  }
  assert.match(await answer("r[][a]=1"), /^400 .*Number the rows/);
  assert.throws(() => validForm({} as never, () => new Response()), /takes a Standard Schema/);
});

Deno.test("a form gives values and messages by path, in either spelling", () => {
  const form = new SubmittedForm({
    data: { lines: [{ text: "A", tags: [{ name: "x" }] }, { text: "B" }], "flat[]": ["f"] },
    error: [
      { message: "Too many", path: ["lines", { key: 1 }, "quantity"] },
      { message: "Odd row", path: ["lines", 1] },
    ],
  }).addError("lines[0][text]", "Taken");
  assert.deepEqual([form.value("lines.1.text"), form.value("lines[0][text]")], ["B", "A"]);
  assert.deepEqual(form.values("flat[]"), ["f"]);
  assert.deepEqual(
    ["lines.1.quantity", "lines.1", "lines", "lines.0.text", "lines.2", ""].map((p) =>
      form.error(p)
    ),
    ["Too many", "Odd row", undefined, "Taken", undefined, undefined],
  );
  assert.equal(
    new SubmittedForm({ data: { tags: ["a"] } }).addError("tags.0", "Odd").error("tags"),
    "Odd",
  );
  const [first, second] = form.rows("lines");
  assert.deepEqual([first.errors, second.error(), second.error("quantity")], [
    ["Taken"],
    "Odd row",
    "Too many",
  ]);
  assert.equal(first.rows("tags")[0].name("name"), "lines[0][tags][0][name]");
  assert.deepEqual([form.rows("none"), form.rows("lines.0.text")], [[], []]);
});

Deno.test("an entity's values are given as inputs take them", () => {
  class Bill {
    due = "2027-01-31";
    total = "19.50";
    count = 2n ** 60n;
    note = null;
    paid = false;
    sent = true;
    sizes = [1, 2];
    at = new Date(2027, 0, 2, 3, 4);
    exact = new Date(2027, 6, 2, 3, 4, 0, 50);
    self = this;
    get label() {
      return "Bill";
    }
  }
  const bill = new Bill();
  const form = new SubmittedForm({ data: bill });
  assert.deepEqual(
    ["due", "total", "count", "note", "at", "self.label", "toString"].map((it) => form.value(it)),
    [
      "2027-01-31",
      "19.50",
      "1152921504606846976",
      undefined,
      "2027-01-02T03:04",
      "Bill",
      undefined,
    ],
  );
  assert.deepEqual(new Date(form.value("exact")!), bill.exact);
  assert.deepEqual(["paid", "sent", "none"].map((it) => form.checked(it)), [false, true, false]);
  assert.deepEqual([form.checked("sizes", 2), form.checked("sizes", 3)], [true, false]);
});

Deno.test("a page's links keep the rest of the query, and stay on the site", () => {
  const linksOf = (page: number, pageCount: number, url = "/a?page=9&q=x%26y&t=1&t=2") =>
    pageLinks({ items: [], total: 0, pageSize: 20, page, pageCount }, url);
  const numbers = (page: number, count: number) =>
    linksOf(page, count).pages.map(({ number, isCurrent, followsGap }) =>
      `${followsGap ? "… " : ""}${isCurrent ? `[${number}]` : number}`
    ).join(" ");
  const { previous, next } = linksOf(2, 3);
  assert.deepEqual([previous, next], ["/a?q=x%26y&t=1&t=2", "/a?page=3&q=x%26y&t=1&t=2"]);
  assert.deepEqual(linksOf(1, 0), { previous: undefined, next: undefined, pages: [] });
  assert.deepEqual([linksOf(3, 3).next, linksOf(99, 3, "/").previous], [undefined, "/?page=3"]);
  assert.deepEqual([numbers(1, 2), numbers(10, 1e9)], ["[1] 2", "1 … 8 9 [10] 11 12 … 1000000000"]);
  const here = "http://localhost//example.com/a";
  assert.equal(new URL(linksOf(1, 2, here).next!, here).href, `${here}?page=2`);
  assert.equal(pageLinks({ items: [], next: "abc" }, "/a?q=1").next, "/a?q=1&after=abc");
  assert.equal(pageLinks({ items: [], next: "abc" }, "/a", "from").next, "/a?from=abc");
  assert.equal(pageLinks({ items: [], next: null }, "/a").next, undefined);
});
