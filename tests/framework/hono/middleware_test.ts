// Each middleware that Hono ships, on a joined site.
import assert from "node:assert/strict";
import { useSession } from "@hono/session";
import { type Context, Hono, type MiddlewareHandler } from "npm:hono@^5.0.3";
import { basicAuth } from "npm:hono@^5.0.3/basic-auth";
import { bearerAuth } from "npm:hono@^5.0.3/bearer-auth";
import { bodyLimit } from "npm:hono@^5.0.3/body-limit";
import { cache } from "npm:hono@^5.0.3/cache";
import { every, except, some } from "npm:hono@^5.0.3/combine";
import { compress } from "npm:hono@^5.0.3/compress";
import { contextStorage, getContext } from "npm:hono@^5.0.3/context-storage";
import { cors } from "npm:hono@^5.0.3/cors";
import { csrf } from "npm:hono@^5.0.3/csrf";
import { etag } from "npm:hono@^5.0.3/etag";
import { composeHandlers, defineHandler } from "npm:hono@^5.0.3/handler";
import { ipRestriction } from "npm:hono@^5.0.3/ip-restriction";
import { jsxRenderer } from "npm:hono@^5.0.3/jsx-renderer";
import { jwk } from "npm:hono@^5.0.3/jwk";
import { jwt, sign } from "npm:hono@^5.0.3/jwt";
import { languageDetector } from "npm:hono@^5.0.3/language";
import { logger } from "npm:hono@^5.0.3/logger";
import { methodNotAllowed } from "npm:hono@^5.0.3/method-not-allowed";
import { methodOverride } from "npm:hono@^5.0.3/method-override";
import { mount } from "npm:hono@^5.0.3/mount";
import { poweredBy } from "npm:hono@^5.0.3/powered-by";
import { prettyJSON } from "npm:hono@^5.0.3/pretty-json";
import { requestId } from "npm:hono@^5.0.3/request-id";
import { routePath } from "npm:hono@^5.0.3/route";
import { secureHeaders } from "npm:hono@^5.0.3/secure-headers";
import { timeout } from "npm:hono@^5.0.3/timeout";
import { timing } from "npm:hono@^5.0.3/timing";
import { appendTrailingSlash, trimTrailingSlash } from "npm:hono@^5.0.3/trailing-slash";
import { type AppEnv, named, TestClient, withoutCsrf } from "../../../framework/hono/mod.ts";
import { EntityNotFoundException } from "../../../mod.ts";
import { siteWith, test } from "./support.ts";

const views = { "Form.fortune": `<form method="post">{{ csrfInput() }}<input name="text"></form>` };
const showForm = (c: Context<AppEnv>) => c.html(c.env.views.render("Form"));
const missing = () => Promise.reject(new EntityNotFoundException("Gone"));

const key = { kty: "OKP", crv: "Ed25519", alg: "EdDSA", kid: "one" };
const pair = await crypto.subtle.generateKey("Ed25519", true, ["sign"]) as CryptoKeyPair;
const { d, x } = await crypto.subtle.exportKey("jwk", pair.privateKey);

interface Case {
  use(web: Hono<AppEnv>): MiddlewareHandler;
  /** What a visitor must send. */
  authorization?: string;
  /** A header that it gives every answer, our refusals included. */
  header?: string;
}

const CASES: Record<string, Case> = {
  appendTrailingSlash: { use: () => except("/nothing", appendTrailingSlash()) },
  basicAuth: {
    use: () => basicAuth({ username: "a", password: "b" }),
    authorization: `Basic ${btoa("a:b")}`,
  },
  bearerAuth: { use: () => bearerAuth({ token: "t" }), authorization: "Bearer t" },
  bodyLimit: { use: () => bodyLimit({ maxSize: 5000 }) },
  compress: { use: () => compress() },
  contextStorage: {
    use: () =>
      every(contextStorage(), (c, next) => (c.header("x-same", `${getContext() === c}`), next())),
    header: "x-same",
  },
  cors: { use: () => cors(), header: "access-control-allow-origin" },
  csrf: { use: () => csrf() },
  etag: { use: () => etag() },
  ipRestriction: { use: () => ipRestriction(() => "127.0.0.1", { allowList: ["127.0.0.1"] }) },
  jsxRenderer: { use: () => jsxRenderer() },
  jwk: {
    use: () => jwk({ keys: [{ ...key, x }], alg: ["EdDSA"] }),
    authorization: `Bearer ${await sign({}, { ...key, x, d }, "EdDSA")}`,
  },
  jwt: {
    use: () => jwt({ secret: "s", alg: "HS256" }),
    authorization: `Bearer ${await sign({}, "s", "HS256")}`,
  },
  languageDetector: { use: () => languageDetector({ supportedLanguages: ["en"] }) },
  logger: { use: () => logger(() => {}) },
  methodNotAllowed: { use: (app) => methodNotAllowed({ app }) },
  methodOverride: { use: (app) => methodOverride({ app }) },
  poweredBy: { use: () => poweredBy(), header: "x-powered-by" },
  prettyJSON: { use: () => prettyJSON() },
  requestId: { use: () => requestId(), header: "x-request-id" },
  secureHeaders: { use: () => secureHeaders(), header: "cross-origin-opener-policy" },
  some: { use: () => some(bearerAuth({ token: "t" }), poweredBy()), header: "x-powered-by" },
  timeout: { use: () => timeout(60_000) },
  timing: { use: () => timing(), header: "server-timing" },
  trimTrailingSlash: { use: () => trimTrailingSlash() },
};

for (const [name, { use, authorization, header }] of Object.entries(CASES)) {
  test(`forms, checks and errors work under ${name}`, async () => {
    await using site = await siteWith((web) => {
      web.use(use(web));
      web.get("/form", named("form"), showForm);
      web.post("/form", async (c) => c.text(`${(await c.req.parseBody()).text}`));
      web.delete("/form", missing);
      web.post("/api", withoutCsrf(), async (c) => c.json(await c.req.json()));
    }, { views, maxBodySize: 500 });
    const { client } = site;
    if (authorization) client.headers.set("authorization", authorization);
    const form = await client.get("/form");
    const token = /value="(.*?)"/.exec(form.text)![1];
    const post = (path: string, body: BodyInit, headers = {}) =>
      client.request(path, { method: "POST", body, headers });
    const pages = [
      await form.submit({ text: "Saved" }),
      await client.request("/api", { json: [1] }),
      await post("/form", new URLSearchParams("text=Forged")),
      await post("/form", new URLSearchParams("_method=DELETE"), { "x-csrf-token": token }),
      await post("/api", "{", { "content-type": "application/json" }),
      await post("/api", "x".repeat(501)),
      await client.request("/api", { json: "\0" }),
      await client.get("/form?q=%00"),
      await client.get("/api"),
      await client.get("/nothing"),
    ];
    assert.deepEqual(
      pages.map(({ status, text }) => status === 200 ? text : status),
      ["Saved", "[1]", 403, 404, 400, 413, 422, 400, 405, 404],
    );
    assert.match(form.headers.get("cache-control")!, /private/);
    for (const { status, headers } of pages) {
      assert.equal(headers.get("x-content-type-options"), "nosniff");
      if (header) assert.ok(headers.has(header), `${header} on ${status}`);
    }
  });
}

test("a session and the CSRF token each keep their cookie", async () => {
  await using site = await siteWith((web) => {
    web.use(useSession({ secret: crypto.randomUUID() }));
    web.on(["GET", "POST"], "/", async (c: Context) => {
      const visits = ((await c.var.session.get())?.visits ?? 0) + 1;
      await c.var.session.update({ visits });
      return c.html(`${visits} ${c.env.views.render("Form")}`);
    });
  }, { views });
  const first = await site.client.get("/");
  assert.equal((await site.client.request("/", { method: "POST" })).status, 403);
  assert.match((await first.submit()).text, /^2 /);
});

test("logger records a refusal with its status", async () => {
  const lines: string[] = [];
  await using site = await siteWith((web) => {
    web.use(logger((line) => lines.push(line)));
    web.post("/", (c) => c.text(""));
  });
  await site.client.request("/", { method: "POST" });
  assert.match(lines[1], /POST \/ \S*403/);
});

test("cache keeps a page without a token, and never one with a token", async () => {
  const cacheName = crypto.randomUUID();
  let runs = 0;
  await using site = await siteWith((web) => {
    web.use(cache({ cacheName, wait: true }));
    web.get("/plain", (c) => c.text(`${++runs}`));
    web.get("/form", showForm);
    web.get("/raw", (c) => new Response(c.env.views.render("Form")));
    web.post("*", (c) => c.text("Saved"));
  }, { views });
  try {
    for (const client of [site.client, site.client, new TestClient(site.site)]) {
      assert.equal((await client.get("/plain")).text, "1");
      for (const path of ["/form", "/raw"]) {
        assert.equal((await (await client.get(path)).submit()).text, "Saved");
      }
    }
  } finally {
    await caches.delete(cacheName);
  }
});

test("methodOverride cannot lead from a route without a token to one with", async () => {
  await using site = await siteWith((web) => {
    web.use(methodOverride({ app: web, query: "as" }));
    web.on(["POST", "PUT"], "/", withoutCsrf(), (c) => c.text(c.req.method));
    web.delete("/", missing);
  });
  const post = (client: TestClient, method: string) =>
    client.request(`/?as=${method}`, { method: "POST" });
  assert.equal((await post(site.client, "PUT")).text, "PUT");
  assert.equal((await post(site.client, "DELETE")).status, 403);
  assert.equal((await post(await site.trusted(), "DELETE")).status, 404);
});

test("mount, route and the handler helpers pass on the services and the settings", async () => {
  const echo = async (c: Context<AppEnv>) =>
    c.text(`${routePath(c)} ${c.env.route("home")} ${await c.req.text()}`);
  const inner = () => new Hono<AppEnv>().post("/:id", echo);
  await using site = await siteWith((web) => {
    web.get("/", named("home"), echo);
    web.all("/mounted/*", withoutCsrf(), mount(inner().fetch));
    web.route("/routed", new Hono<AppEnv>().use(withoutCsrf()).route("/", inner()));
    web.route("/caught", inner().onError((_, c) => c.text("Own", 500)));
    web.post("/composed", composeHandlers(withoutCsrf(), echo));
    web.post("/defined", defineHandler(withoutCsrf(), (c) => echo(c as Context)));
  });
  const post = (path: string) => site.client.request(path, { json: 7 });
  assert.equal((await post("/mounted/1")).text, "/:id / 7");
  assert.equal((await post("/routed/1")).text, "/routed/:id / 7");
  assert.equal((await post("/caught/1")).status, 403);
  assert.equal((await post("/composed")).text, "/composed / 7");
  assert.equal((await post("/defined")).text, "/defined / 7");
});

test("timeout answers 504, and ipRestriction can see the sender", async () => {
  const { promise: never, resolve } = Promise.withResolvers<Response>();
  const sender = (c: Context<AppEnv>) => (c.env.remoteAddr as Deno.NetAddr).hostname;
  await using site = await siteWith((web) => {
    web.get("/slow", timeout(1), () => never);
    web.get("/local", ipRestriction(sender, { denyList: ["127.0.0.1"] }), (c) => c.text(""));
  });
  assert.equal((await site.client.get("/slow")).status, 504);
  resolve(new Response());
  const response = await fetch(`${site.serve()}/local`);
  assert.deepEqual([response.status, await response.text()], [403, "Forbidden"]);
});
