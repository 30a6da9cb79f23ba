import assert from "node:assert/strict";
import { type Context, Hono } from "npm:hono@^5.0.3";
import { every, except, some } from "npm:hono@^5.0.3/combine";
import { mount } from "npm:hono@^5.0.3/mount";
import { allowNul, maxBodySize, withoutCsrf } from "../../../framework/hono/mod.ts";
import { CsrfGuard } from "../../../mod.ts";
import { siteWith, test } from "./support.ts";

const echo = async (c: Context) => c.text(`${c.req.method} ${await c.req.text()}`);
const form = (fields: Record<string, string>) => ({
  method: "POST",
  body: new URLSearchParams(fields),
});

function multipart(fields: Record<string, string | Blob>) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.set(name, value);
  return { method: "POST", body };
}

test("no handler runs for a change without a token, whatever its method or body", async () => {
  let runs = 0;
  const count = (c: Context) => c.text(`${++runs}`);
  await using site = await siteWith((web) => {
    web.on(["POST", "PUT", "PATCH", "DELETE", "PURGE"], "/a", count);
    web.all("/any", count);
    web.use("/middleware", (c, _next) => Promise.resolve(count(c)));
  });
  const { client } = site;
  const token = (await client.get("/token")).text;
  for (const method of ["POST", "PUT", "PATCH", "DELETE", "PURGE"]) {
    for (const init of [{}, { json: {} }, { body: "text" }, form({ a: "1" }), multipart({})]) {
      assert.equal((await client.request("/a", { ...init, method })).status, 403);
    }
  }
  assert.equal((await client.request("/any", form({}))).status, 403);
  assert.equal((await client.request("/middleware", form({}))).status, 404);
  const stranger = await site.trusted();
  stranger.headers.set(CsrfGuard.HEADER, token);
  assert.equal((await stranger.request("/a", form({}))).status, 403);
  assert.equal(runs, 0);

  const fields = { [CsrfGuard.FIELD]: token };
  for (
    const init of [form(fields), multipart(fields), { headers: { [CsrfGuard.HEADER]: token } }]
  ) {
    assert.equal((await client.request("/a", { method: "POST", ...init })).status, 200);
  }
});

test("withoutCsrf frees a route or a prefix, and nothing else", async () => {
  await using site = await siteWith((web) => {
    web.use("/api/*", withoutCsrf());
    web.post("/api/notes", echo);
    web.post("/hook", withoutCsrf(), echo);
    web.delete("/hook", echo);
    web.post("/apiary", echo);
  });
  const status = async (path: string, fields = {}) =>
    (await site.client.request(path, form(fields))).status;
  assert.deepEqual([await status("/api/notes"), await status("/hook")], [200, 200]);
  assert.deepEqual([await status("/apiary"), await status("/api/../apiary")], [403, 403]);
  assert.equal(await status("/hook", { _method: "DELETE" }), 403);
});

test("a route's settings do not reach another route that matches the same path", async () => {
  await using site = await siteWith((web) => {
    web.post("/hooks/settings", echo);
    web.post("/hooks/:name", withoutCsrf(), maxBodySize(1), echo);
    web.post("/page", echo);
    web.route("/", new Hono().use(withoutCsrf()).post("/ping", echo));
  });
  const statuses = [];
  for (const path of ["/hooks/settings", "/hooks/push", "/page", "/ping"]) {
    statuses.push((await site.client.request(path, form({ a: "1" }))).status);
  }
  assert.deepEqual(statuses, [403, 413, 403, 200]);
});

test("a mounted app or a handler that takes next is not freed by a later route", async () => {
  let runs = 0;
  const count = (c: Context) => c.text(`${++runs}`);
  const admin = new Hono().post("*", count);
  await using site = await siteWith((web) => {
    web.all("/admin/*", mount(admin.fetch));
    web.use("/raw/*", mount(admin.fetch, { replaceRequest: false }));
    web.post("/hooks/settings", (c, _next) => count(c));
    web.use("/hooks/users", (c, _next) => Promise.resolve(count(c)));
    web.post("/admin/users/1", echo);
    web.post("/twice/over/1", (_c, next) => (runs++, next()), echo);
    web.post("/:service/:hook", withoutCsrf(), echo);
    web.use(withoutCsrf());
  });
  const paths = ["/admin/wipe", "/admin/a/b", "/admin/users/1", "/raw/wipe", "/raw/a/b"];
  paths.push("/hooks/settings", "/hooks/users", "/twice/over/1");
  for (const path of paths) {
    assert.equal((await site.client.request(path, form({}))).status, 403, path);
  }
  assert.equal(runs, 0);
  assert.equal((await site.client.request("/hooks/push", form({}))).status, 200);
  const trusted = await site.trusted();
  for (const path of paths) assert.equal((await trusted.request(path, form({}))).status, 200, path);
});

test("a route that passes a request on keeps its exemption to itself", async () => {
  const pass = (_c: Context, next: () => Promise<void>) => next();
  await using site = await siteWith((web) => {
    web.post("/:name", withoutCsrf(), pass);
    web.post("/free", withoutCsrf(), echo);
    web.post("/page", echo);
    web.post("/hooks/*", withoutCsrf(), pass);
    web.post("/hooks/push", echo);
  });
  const statuses = [(await (await site.trusted()).request("/page", form({}))).status];
  for (const path of ["/page", "/free", "/hooks/push", "/none"]) {
    statuses.push((await site.client.request(path, form({}))).status);
  }
  assert.deepEqual(statuses, [200, 403, 200, 200, 404]);
});

test("a middleware cannot answer for a refused request, nor with its route's exemption", async () => {
  const seen: string[] = [];
  await using site = await siteWith((web) => {
    web.use(async (c, next) => {
      const does = c.req.query("does");
      if (does === "read") seen.push(await c.req.text());
      if (does === "query") seen.push(`${c.env.db}`);
      return does ? c.text("Done", 200, { "set-cookie": "user=admin" }) : await next();
    });
    web.post("/page", echo);
    web.post("/hook", withoutCsrf(), echo);
  });
  for (const path of ["/page?does=read", "/page?does=query", "/page?does=it", "/hook?does=it"]) {
    const { status, headers } = await site.client.request(path, form({ a: "1" }));
    assert.deepEqual([status, headers.get("set-cookie")], [403, null], path);
  }
  assert.deepEqual(seen, []);
  assert.equal((await site.client.request("/hook", form({}))).status, 200);
});

test("the settings work inside every, some and except", async () => {
  const isRobot = (c: Context) => c.req.header("x-robot") === "yes";
  await using site = await siteWith((web) => {
    web.use("/api/*", except("/api/session", withoutCsrf()));
    web.post("/api/*", echo);
    web.post("/either", some(every(isRobot, withoutCsrf()), () => true), echo);
    web.post("/large", every(withoutCsrf(), maxBodySize(30), allowNul()), echo);
    web.post("/tiny", withoutCsrf(), every(maxBodySize(2), echo));
  }, { maxBodySize: 10 });
  const answer = async (path: string, json: unknown = 1, headers = {}) => {
    const { status, text } = await site.client.request(path, { json, headers });
    return status === 200 ? text : status;
  };
  assert.deepEqual([await answer("/api/notes"), await answer("/api/session")], ["POST 1", 403]);
  assert.equal(await answer("/either", 1, { "x-robot": "yes" }), "POST 1");
  assert.equal(await answer("/either"), 403);
  assert.equal(await answer("/large", "0123456789\0"), 'POST "0123456789\\u0000"');
  assert.equal(await answer("/large", "x".repeat(30)), 413);
  assert.deepEqual([await answer("/tiny", 12), await answer("/tiny", 123)], ["POST 12", 413]);
});

test("a form may have 20,000 fields, and no more", async () => {
  await using site = await siteWith((web) => web.post("/", (c) => c.text("")), {
    csrf: false,
    maxBodySize: 2 ** 22,
  });
  for (const body of [new URLSearchParams(), new FormData()]) {
    for (let field = 0; field < 20_000; field++) body.append("a", "&");
    assert.equal((await site.client.request("/", { method: "POST", body })).status, 200);
    body.append("a", "");
    const { status, text } = await site.client.request("/", { method: "POST", body });
    assert.match(`${status} ${text}`, /^413 [^]*too many fields: the limit is 20,000/);
  }
});

test("JSON may nest 500 deep, and no deeper", async () => {
  await using site = await siteWith((web) => web.post("/", echo), { csrf: false });
  const send = (depth: number, open = "[", close = "]") =>
    site.client.request("/", {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: `${open.repeat(depth)}1${close.repeat(depth)}`,
    });
  assert.equal((await send(500)).status, 200);
  for (const page of [await send(501), await send(2000, '{"a":', "}"), await send(500_000)]) {
    assert.match(`${page.status} ${page.json<Error>().message}`, /^400 .*the limit is 500 levels/);
  }
});

test("a request line that no browser would send is routed as it was checked", async () => {
  await using site = await siteWith((web) => {
    web.use("/api/*", withoutCsrf());
    web.post("/admin", echo);
    web.all("/api/any", echo);
  });
  const port = Number(new URL(site.serve()).port);
  const status = async (line: string, host = "localhost") => {
    const connection = await Deno.connect({ hostname: "127.0.0.1", port });
    const headers = `Host: ${host}\r\nConnection: close\r\nContent-Type: application/json`;
    const text = `${line} HTTP/1.1\r\n${headers}\r\nContent-Length: 2\r\n\r\n{}`;
    await connection.write(new TextEncoder().encode(text));
    return Number((await new Response(connection.readable).text()).split(" ")[1]);
  };
  assert.equal(await status("POST /api/any"), 200);
  for (const path of ["/api/../admin", "/api/%2e%2e/admin", "/api/..\\admin"]) {
    assert.equal(await status(`POST ${path}`), 404);
  }
  for (const method of ["get", "post", "TRACE"]) {
    assert.equal(await status(`${method} /api/any`), 404);
  }
  assert.equal(await status("POST /api/any", "a b"), 400);
});

test("a form's _method picks PUT, PATCH or DELETE, and its body arrives whole", async () => {
  await using site = await siteWith((web) => {
    web.all("/", async (c) => c.json([c.req.method, await c.req.parseBody({ all: true })]));
  });
  const client = await site.trusted();
  const body = new URLSearchParams("_method=put&tag=a&tag=b");
  assert.deepEqual((await client.request("/", { method: "POST", body })).json(), [
    "PUT",
    { _method: "put", tag: ["a", "b"] },
  ]);
  const methodOf = async (init: RequestInit) =>
    (await client.request("/", init)).json<[string]>()[0];
  assert.equal(await methodOf(multipart({ _method: "DELETE" })), "DELETE");
  assert.equal(await methodOf({ ...form({ _method: "DELETE" }), method: "PUT" }), "PUT");
  assert.equal((await client.get("/?_method=DELETE")).json<[string]>()[0], "GET");
  assert.equal((await client.request("/", form({ _method: "GET" }))).status, 400);
});

test("a body over the limit is 413, declared or chunked, and a route can have its own", async () => {
  await using site = await siteWith((web) => {
    web.post("/small", echo);
    web.post("/file", echo);
    web.put("/file", maxBodySize(5000), echo);
  }, { csrf: false, maxBodySize: 1000 });
  const url = site.serve();
  const status = async (path: string, init: RequestInit) => {
    const response = await fetch(url + path, { method: "POST", ...init });
    await response.text();
    return response.status;
  };
  const chunked = (size: number) => ({
    body: new Blob(["x".repeat(size)]).stream().pipeThrough(new TransformStream()),
  });
  const text = (size: number) => ({ body: "x".repeat(size) });
  for (const body of [text, chunked]) {
    assert.deepEqual([await status("/small", body(1000)), await status("/small", body(1001))], [
      200,
      413,
    ]);
    assert.equal(await status("/file", { ...body(5000), method: "PUT" }), 200);
    assert.equal(await status("/file", { ...body(5001), method: "PUT" }), 413);
  }
  const file = new Blob(["x".repeat(3000)]);
  assert.equal(await status("/file", multipart({ _method: "PUT", file })), 200);
  assert.equal(await status("/file", multipart({ file })), 413);
});

test("a NUL or a malformed body is refused before the handler", async () => {
  await using site = await siteWith((web) => {
    web.all("/:any?", echo);
    web.post("/own/way", allowNul(), echo);
  }, { csrf: false });
  const answer = async (path: string, init = {}) => {
    const page = await site.client.request(path, {
      ...init,
      headers: { accept: "application/json", ...(init as RequestInit).headers },
    });
    return page.status === 200 ? 200 : `${page.status} ${page.json<Error>().message}`;
  };
  const typed = (type: string, body: string) => ({
    method: "POST",
    body,
    headers: { "content-type": type },
  });
  const inField = '422 Remove the NUL character from the field "a"';
  assert.equal(await answer("/", form({ a: "x\0" })), inField);
  const plain = { ...form({ a: "x\0" }), headers: { "content-encoding": "identity" } };
  assert.equal(await answer("/", plain), inField);
  assert.equal(await answer("/", multipart({ a: "x\0" })), inField);
  assert.equal(
    await answer("/", { json: [{ a: "\\\0" }] }),
    "422 Remove the NUL character from the body",
  );
  assert.equal(await answer("/?q=%00"), "400 The address has a NUL character");
  assert.equal(await answer("/a%00"), "400 The address has a NUL character");
  assert.equal(await answer("/", typed("application/json", "{")), "400 The body is not valid JSON");
  assert.equal(
    await answer("/", typed("multipart/form-data", "x")),
    "400 The body is not a valid form",
  );
  for (
    const harmless of [
      { json: "\\u0000" },
      multipart({ a: new Blob(["\0"]) }),
      typed("application/json", ""),
    ]
  ) {
    assert.equal(await answer("/", harmless), 200);
  }
  assert.equal(await answer("/own/way", form({ a: "\0" })), 200);
});

test("every answer has the secure headers, unless the app says otherwise", async () => {
  await using site = await siteWith((web) => {
    web.get("/", (c) => c.text("", 200, { "x-frame-options": "DENY" }));
    web.get("/away", () => Response.redirect("https://example.com/"));
  }, { headers: { "Referrer-Policy": false, "content-security-policy": "default-src 'self'" } });
  for (const [path, init] of [["/away", {}], ["/nothing", {}], ["/token", form({})]] as const) {
    const { headers } = await site.client.request(path, init);
    assert.equal(headers.get("x-content-type-options"), "nosniff");
    assert.equal(headers.get("x-frame-options"), "SAMEORIGIN");
    assert.equal(headers.get("referrer-policy"), null);
  }
  const { headers } = await site.client.get("/");
  assert.equal(headers.get("x-frame-options"), "DENY");
  assert.equal(headers.get("content-security-policy"), "default-src 'self'");
});
