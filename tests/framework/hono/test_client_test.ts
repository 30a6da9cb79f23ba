import assert from "node:assert/strict";
import { Hono } from "npm:hono@^5.0.3";
import { SubmittedForm, TestClient } from "../../../framework/hono/mod.ts";
import { testInBrowser } from "../../support/browser.ts";
import { ROOT_URL, runDeno } from "../../support/subprocess.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { test } from "./support.ts";

const FORMS = `<!DOCTYPE html><meta charset="utf-8">
<form id="main" method="POST" action="/echo?x=1">
  <input type="hidden" name="token" value="a&amp;b"><input name="title" value="Old">
  <input name="off" value="1" disabled><input value="nameless"><input type="reset" name="reset">
  <textarea name="body">
one
two &lt;</textarea>
  <fieldset disabled><input name="fenced" value="f"></fieldset>
  <input type="hidden" name="ticked" value="0"><input type="hidden" name="unticked" value="0">
  <input type="checkbox" name="ticked" checked><input type="checkbox" name="unticked" value="yes">
  <input type="radio" name="size" value="s"><input type="radio" name="size" value="m" checked>
  <select name="first"><option disabled>None<option> A </option><option>B</select>
  <select name="many" multiple><option selected>1<option>2<option value="3" selected>x</select>
  <button name="go" value="save" aria-label="Save the post">Save</button>
  <button name="go" value="draft" formaction="/echo?draft" formmethod="get">Keep draft</button>
</form>
<input name="outside" value="o" form="main">
<form method="post" action="/upload" enctype="multipart/form-data">
  <input name="title"><input type="file" name="file">
</form>`;

const web = new Hono()
  .get("/", (c) => c.html(FORMS))
  .all(
    "/echo",
    async (c) => c.text(`${c.req.method} ${new URL(c.req.url).search} ${await c.req.text()}`),
  )
  .post("/upload", async (c) => c.text(await ((await c.req.parseBody()).file as File).text()));

testInBrowser("a form is sent as Chromium sends it", async (page) => {
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, web.fetch);
  for (const button of ["Save", "Keep draft"]) {
    await page.goto(`http://127.0.0.1:${server.addr.port}/`);
    await page.locator("#main [name=title]").fill("Né w&");
    await page.locator("[type=checkbox][name=unticked]").check();
    await page.locator("[type=checkbox][name=ticked]").uncheck();
    await page.locator("[value=s]").check();
    await Promise.all([page.waitForNavigation(), page.getByText(button).click()]);
    const fields = { title: "Né w&", unticked: true, ticked: false, size: "s" };
    const ours = await (await new TestClient(web).get("/")).submit(fields, { button });
    assert.equal(ours.text, await page.locator("pre").textContent());
  }
  await page.goto("about:blank");
});

Deno.test("the fields choose the form, and a doubt is an error", async () => {
  const page = await new TestClient(web).get("/");
  assert.equal((await page.submit({ file: new File(["Bytes"], "a.txt") })).text, "Bytes");
  await assert.rejects(page.submit({ title: "A" }), /2 of them have \(title\)/);
  await assert.rejects(page.submit({ titel: "A" }), /0 of them have \(titel\).* \(title, file\)$/);
  await assert.rejects(
    page.submit({}, { button: "Send" }),
    /0 of them have \(button "Send"\).*buttons are: Save the post, Save, Keep draft$/,
  );
  for (const button of ["Save", "Save the post"]) {
    assert.match((await page.submit({}, { button })).text, /go=save/);
  }
});

Deno.test("cookies are kept by path until they expire, across redirects", async () => {
  const client = new TestClient(
    new Hono()
      .get("/set", (c) => {
        for (const cookie of c.req.queries("c")!) c.header("set-cookie", cookie, { append: true });
        return c.redirect("/show");
      })
      .get("/loop", (c) => c.redirect("/loop"))
      .get("/away", (c) => c.redirect("https://example.com/"))
      .get("*", (c) => c.text(c.req.header("cookie") ?? "")),
  );
  const set = async (...cookies: string[]) =>
    (await client.get(`/set?${new URLSearchParams(cookies.map((text) => ["c", text]))}`)).text;
  assert.equal(await set("a=1=", "b=2; Path=/admin", "c=3; max-age=60"), "a=1=; c=3");
  assert.equal(await set("a=; Max-Age=0", "c=; Expires=Thu, 01 Jan 1970 00:00:00 GMT"), "");
  assert.equal((await client.get("/admin/users")).text, "b=2");
  assert.equal((await client.get("/administer")).text, "");
  assert.equal((await client.request("/loop", { redirect: "manual" })).status, 302);
  assert.equal((await client.get("/away")).status, 302);
  await assert.rejects(client.get("/loop"), /redirects over 20 times/);
});

test("redirects are followed as fetch follows them", async () => {
  const web = new Hono()
    .all("/from/:status", (c) => c.redirect("/to", Number(c.req.param("status")) as 301))
    .all("/to", async (c) => {
      const { authorization, "content-type": type } = c.req.header();
      c.header("x-seen", JSON.stringify([c.req.method, authorization, type, await c.req.text()]));
      return c.body(null);
    });
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, web.fetch);
  for (const status of [301, 302, 303, 307, 308]) {
    for (const method of ["HEAD", "POST", "PUT", "DELETE"]) {
      const headers = {
        authorization: "Bearer x",
        ...method !== "HEAD" && { "content-type": "a/b" },
      };
      const init = { method, headers, body: method === "HEAD" ? undefined : "text" };
      const real = await fetch(`http://127.0.0.1:${server.addr.port}/from/${status}`, init);
      await real.text();
      const ours = await new TestClient(web).request(`/from/${status}`, init);
      assert.equal(ours.headers.get("x-seen"), real.headers.get("x-seen"), `${method} ${status}`);
    }
  }
  await assert.rejects(
    new TestClient(web).request("/from/302", { redirect: "error" }),
    /redirects/,
  );
});

test("the environment's database is out of a test's reach, unless it is for testing", async () => {
  using folder = tempDir({
    "main.ts": `
      import { Hono } from "npm:hono@^5.0.3";
      import * as opulent from "${ROOT_URL}mod.ts";
      import { joinHono, TestClient } from "${ROOT_URL}framework/hono/mod.ts";
      async function visit(replacement) {
        const config = { connection: "sqlite::memory:", bootstrappers: [opulent.DatabaseBootstrapper] };
        await using app = await opulent.Application.start(config);
        if (replacement) app.container.bindInstance(opulent.IConnection, replacement);
        const web = new Hono().get("/", (c) => c.text(c.env.db.filePath ? "real" : "own"));
        const page = new TestClient(joinHono(app, web, { csrf: false })).get("/");
        console.log(await page.then(({ text }) => text, ({ message }) => message));
      }
      await visit();
      Deno.env.set("DATABASE_URL", "sqlite:real.db");
      await visit(await opulent.connect("sqlite::memory:"));
      for (const name of ["", "development", "testing"]) {
        Deno.env.set("ENV_NAME", name);
        await visit();
      }`,
  });
  const { stdout, stderr } = await runDeno(["run", "-A", "main.ts"], { cwd: folder.path });
  assert.match(
    stdout,
    /^own\nown\n(A TestClient will not use .*ENV_NAME=testing.*\n){2}real\n$/,
    stderr,
  );
});

Deno.test("a submitted form gives texts and messages by field", () => {
  const form = new SubmittedForm({
    data: { title: "A", tags: ["x", "y"], file: new File([], "a"), version: 2 },
    error: [{ message: "Short", path: [{ key: "title" }] }, { message: "Whole" }],
  });
  assert.deepEqual(["title", "file", "version", "constructor"].map((name) => form.value(name)), [
    "A",
    undefined,
    "2",
    undefined,
  ]);
  assert.deepEqual(form.values("tags"), ["x", "y"]);
  assert.deepEqual([form.error("title"), form.error("tags"), form.error()], [
    "Short",
    undefined,
    "Whole",
  ]);
  assert.deepEqual(form.errors, ["Short", "Whole"]);
});
