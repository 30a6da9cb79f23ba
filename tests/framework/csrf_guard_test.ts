import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { CsrfException, CsrfGuard } from "../../framework/mod.ts";

const SECRET = crypto.randomUUID();

function visit(init: RequestInit = {}, url = "http://localhost/", secret: string = SECRET) {
  const request = new Request(url, init);
  const headers = new Headers();
  return { request, headers, guard: new CsrfGuard(secret, request, headers) };
}

function newVisitor() {
  const { guard, headers } = visit();
  const token = guard.getToken();
  assert.equal(guard.getToken(), token);
  assert.equal(headers.getSetCookie().length, 1);
  return { token, cookie: headers.getSetCookie()[0].split(";")[0] };
}

const form = (token: string) => new URLSearchParams({ [CsrfGuard.FIELD]: token, title: "Hi" });

Deno.test("a token passes in a form, a multipart form or a header, and the body stays", async () => {
  const { token, cookie } = newVisitor();
  const multipart = new FormData();
  form(token).forEach((value, name) => multipart.set(name, value));
  for (const body of [form(token), multipart]) {
    const { guard, request } = visit({
      method: "POST",
      body,
      headers: { cookie: `a=1; ${cookie}` },
    });
    await guard.check();
    const read = await request.formData();
    assert.equal(read.get("title"), "Hi");
    await guard.check(read);
    await assert.rejects(guard.check(), /pass the form/);
  }
  await visit({ method: "DELETE", headers: { cookie, "x-csrf-token": token } }).guard.check();
  await visit().guard.check();
});

Deno.test("a returning visitor keeps the cookie, and tokens from every tab work", async () => {
  const { token, cookie } = newVisitor();
  const { guard, headers } = visit({ headers: { cookie } });
  assert.notEqual(guard.getToken(), token);
  assert.deepEqual([...headers], [["cache-control", "private"]]);
  for (const one of [token, guard.getToken()]) {
    await visit({ method: "POST", body: form(one), headers: { cookie } }).guard.check();
  }
});

Deno.test("a missing, altered or foreign token is refused", async () => {
  const { token, cookie } = newVisitor();
  const refused = (body: BodyInit | null, cookie: string, secret?: string) =>
    assert.rejects(
      visit({ method: "POST", body, headers: { cookie } }, undefined, secret).guard.check(),
      CsrfException,
    );
  await refused(null, cookie);
  await refused("{}", cookie);
  await refused(form(token), "");
  await refused(form(token), newVisitor().cookie);
  await refused(form(token), cookie, crypto.randomUUID());
  const flipped = [...token].map((c, i) =>
    token.slice(0, i) + (c === "A" ? "B" : "A") + token.slice(i + 1)
  );
  for (const bad of ["", token.slice(0, -1), `${token}A`, "é".repeat(token.length), ...flipped]) {
    await refused(form(bad), cookie);
  }
  assert.throws(() => visit({}, undefined, "short"), /at least 32 characters/);
});

Deno.test("over HTTPS, directly or through a proxy, the cookie is bound to the host", () => {
  const proxied = visit({ headers: { "x-forwarded-proto": "https" } });
  const forwarded = visit({ headers: { forwarded: "for=x;proto=https" } });
  for (const { guard, headers } of [visit({}, "https://example.com/"), proxied, forwarded]) {
    guard.getToken();
    assert.match(
      headers.get("set-cookie")!,
      /^__Host-.*; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
    );
  }
});

Deno.test("a token in the format of 0.1.0 stays valid", async () => {
  const [visitor, salt] = ["v".repeat(22), "s".repeat(22)];
  const hmac = createHmac("sha256", SECRET).update(`csrf.${visitor}.${salt}`).digest("base64url");
  const headers = { cookie: `opulent_csrf=${visitor}` };
  await visit({ method: "POST", body: form(`${salt}.${hmac}`), headers }).guard.check();
});

Deno.test("an endless body of any type is refused after a bounded read", async () => {
  const { cookie } = newVisitor();
  for (
    const [type, message] of [
      ["application/x-www-form-urlencoded", /too large: its first 1000 bytes/],
      ["Multipart/Form-Data; boundary=x", /too large/],
      ["application/json", /has no CSRF token/],
    ] as const
  ) {
    let chunks = 0;
    const body = new ReadableStream({
      pull: (stream) =>
        ++chunks > 999 ? stream.close() : stream.enqueue(new Uint8Array(100).fill(97)),
    });
    const headers = { cookie, "content-type": type, "content-length": "1" };
    const request = new Request("http://localhost/", { method: "POST", body, headers });
    const guard = new CsrfGuard(SECRET, request, new Headers(), { maxBodySize: 1000 });
    await assert.rejects(guard.check(), { name: "CsrfException", message });
    assert.ok(chunks < 20, `${chunks} chunks of ${type}`);
  }
});

Deno.test("a form over the limit passes if its token comes first, and stays whole", async () => {
  const { token, cookie } = newVisitor();
  const fields = [[CsrfGuard.FIELD, token], ["text", "a".repeat(5000)]];
  for (const Form of [FormData, URLSearchParams]) {
    for (const order of [fields, fields.toReversed()]) {
      const body = new Form();
      for (const [name, value] of order) body.append(name, value);
      const { request, headers } = visit({ method: "POST", body, headers: { cookie } });
      const check = (maxBodySize: number) =>
        new CsrfGuard(SECRET, request, headers, { maxBodySize }).check();
      await (order === fields ? check(1000) : assert.rejects(check(1000), /too large/));
      await check(Infinity);
      assert.throws(() => check(NaN), /maxBodySize must be/);
      assert.equal((await request.formData()).get("text"), fields[1][1]);
    }
  }
});

Deno.test("no cookie or salt is issued twice", () => {
  const values = Array.from({ length: 300 }, newVisitor)
    .flatMap(({ token, cookie }) => [token.split(".")[0], cookie.split("=")[1]]);
  assert.equal(new Set(values.filter((value) => value.length === 22)).size, 600);
});
