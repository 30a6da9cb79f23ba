import assert from "node:assert/strict";
import { sValidator } from "@hono/standard-validator";
import { z } from "zod";
import { type Context, Hono } from "npm:hono@^5.0.3";
import {
  action,
  type AppEnv,
  joinHono,
  named,
  routesOf,
  type SubmittedForm,
  TestClient,
  whenInvalid,
} from "../../../framework/hono/mod.ts";
import {
  Application,
  connect,
  defineModel,
  type InsertRow,
  queriesFor,
  Routes,
} from "../../../mod.ts";
import { runDeno } from "../../support/subprocess.ts";
import { siteWith, test } from "./support.ts";

const ok = (c: Context) => c.text("ok");

test("a route's name serves views and handlers", async () => {
  const views = { "Post.fortune": `{{ route("post", 8) }} {{ currentRouteIs("post") }}` };
  await using site = await siteWith((web) => {
    web.get("/posts/:id", named("post"), (c) => c.html(c.env.views.render("Post")));
    web.get("/", ({ env: { route }, redirect }) => redirect(route("post", 7, { q: "a b" })));
  }, { views });
  const page = await site.client.get("/");
  assert.deepEqual([page.url, page.text], ["http://localhost/posts/7?q=a+b", "/posts/8 true"]);
});

Deno.test("each URL that routesOf makes is one that Hono routes, with the same values", async () => {
  const cases: [path: string, values: Record<string, string>][] = [
    ["/", {}],
    ["/a/:id{[0-9]{1,3}}/edit", { id: "123" }],
    ["/b/:kind{(?:x|y)}/:rest?", { kind: "y" }],
    ["/c/:kind{(x|y)z}", { kind: "xz" }],
    ["/d/:first/:second?", { first: "a b", second: "é/ü" }],
    ["/e(1)+/:file{.+\\.png}", { file: "a.png" }],
    ["/f/:slug{[\\w-]+}", { slug: "a-b" }],
    ["/v1/items:search", {}],
    ["/café/:post-id", { "post-id": "50% #1?" }],
  ];
  for (const [path, values] of cases) {
    const inner = new Hono().get(path, named("it"), (c) => c.json(c.req.param()));
    // Hono wraps the handlers of a sub-app that has an error handler.
    const web = new Hono().route("/sub", inner.onError((_, c) => c.text("failed", 500)));
    const routes = routesOf(web);
    const url = routes.url("it", values);
    assert.deepEqual(await (await web.request(url)).json(), values, path);
    assert.deepEqual(routes.match(new Request(`http://localhost${url}`))?.params, values, path);
  }
});

Deno.test("routesOf joins a name's methods, and refuses what would make a wrong link", () => {
  const routes = routesOf(new Hono().on(["PUT", "PATCH"], "/:id{[0-9]+}", named("save"), ok));
  const nameFor = (method: string) => routes.match({ method, url: "http://localhost/1" })?.name;
  assert.deepEqual(["PUT", "PATCH", "GET"].map(nameFor), ["save", "save", undefined]);
  assert.throws(() => routes.url("save", "x"), /does not fit/);
  const twice = new Hono().get("/a", named("it"), ok).get("/b", named("it"), ok);
  assert.throws(() => routesOf(twice), /Two routes are named "it": \/a and \/b/);
  assert.throws(() => named(""), /must be some text/);
});

test("the current route is the one that Hono chose", async () => {
  const views = { "Is.fortune": `{{ currentRouteIs("post") }} {{ currentRouteIs("save") }}` };
  const show = (c: Context<AppEnv>) => c.text(c.env.views.render("Is"));
  await using site = await siteWith((web) => {
    web.get("/posts/new", show);
    web.get("/posts/:id", named("post"), show);
    web.put("/posts/:id", named("save"), show);
    web.get("/files/*", named("file"), (c) => c.text(c.env.route("file", "a b/c")));
  }, { views, csrf: false });
  const put = { method: "POST", body: new URLSearchParams({ _method: "PUT" }) };
  assert.equal((await site.client.get("/posts/7")).text, "true false");
  assert.equal((await site.client.get("/posts/new")).text, "false false");
  assert.equal((await site.client.request("/posts/7", put)).text, "false true");
  assert.equal((await site.client.get("/files/x")).text, "/files/a%20b/c");
});

test("an app keeps its base path and its options, and takes routes until a request comes", async () => {
  await using site = await siteWith(() => {});
  const web = new Hono({ strict: false }).basePath("/api");
  const client = new TestClient(joinHono(site.app, web));
  web.get("/late", ok);
  assert.equal((await client.get("/api/late/")).text, "ok");
});

test("an injected Request has its body, whoever else has read it", async () => {
  class Echo {
    static inject = [Request] as const;
    constructor(readonly request: Request) {}
    async echo(c: Context<AppEnv>) {
      return c.json([await c.req.text(), this.request.method, await this.request.text()]);
    }
  }
  await using site = await siteWith((web) => web.all("/", action(Echo, "echo")));
  const client = await site.trusted();
  assert.deepEqual((await client.request("/", { json: [1] })).json(), ["[1]", "POST", "[1]"]);
  const body = new URLSearchParams("_method=PUT");
  const page = await client.request("/", { method: "POST", body });
  assert.deepEqual(page.json(), [`${body}`, "PUT", `${body}`]);
});

test("shared variables reach a request's layout and components, and no other request", async () => {
  const views = {
    "Page.fortune": '<% extends("Layout") %><% part("main") %><% include("Card") %><% endpart %>',
    "Layout.fortune": '{{ user ?? "guest" }} <% show("main") %>',
    "Card.fortune": '{{ user ?? "guest" }} {{ flash ?? "none" }}',
  };
  const bothShared = Promise.withResolvers<void>();
  await using site = await siteWith((web) => {
    web.get("/:user?", async (c) => {
      const { render, share } = c.env.views;
      const user = c.req.param("user");
      if (user) share({ user });
      if (user === "Bob") bothShared.resolve(c.env.views.share({ flash: "Hi" }));
      await bothShared.promise;
      return c.text(render("Page"));
    });
  }, { views });
  const pages = await Promise.all(["/Ada", "/", "/Bob"].map((path) => site.client.get(path)));
  assert.deepEqual(pages.map(({ text }) => text), [
    "Ada Ada none",
    "guest guest none",
    "Bob Bob Hi",
  ]);
});

test("the config's own routes are kept", async () => {
  const config = { routes: new Routes({ docs: "https://example.com/docs" }) };
  await using site = await siteWith((web) => web.get("/", (c) => c.text(c.env.route("docs"))), {
    config,
  });
  assert.equal((await site.client.get("/")).text, "https://example.com/docs");
});

test("a route names a controller's method, built in the request's scope", async () => {
  class Greeter {
    static inject = [Request] as const;
    label = "not a method";
    constructor(readonly request: Request) {}
    greet(c: Context<AppEnv, "/hello/:name">) {
      return c.text(`${this.request.method} ${c.req.param("name")}`);
    }
  }
  await using site = await siteWith((web) => {
    web.get("/hello/:name", action(Greeter, "greet"));
    // @ts-expect-error: only a method that answers a request can be named.
    action(Greeter, "label");
  });
  assert.equal((await site.client.get("/hello/Ada")).text, "GET Ada");
});

test("an unknown path is 404, and a wrong method 405 with Allow, token or not", async () => {
  await using site = await siteWith((web) => {
    web.use(async (c, next) => {
      await next();
      c.header("x-seen", "yes");
    });
    web.on(["GET", "DELETE"], "/posts/:id", (c) => c.notFound());
    web.post("/posts", ok);
  }, { errorResponse: () => undefined });
  for (const client of [site.client, await site.trusted()]) {
    const answer = async (method: string, path: string) => {
      const { status, headers } = await client.request(path, { method });
      return [status, headers.get("allow")];
    };
    assert.deepEqual(await answer("POST", "/nothing"), [404, null]);
    assert.deepEqual(await answer("PUT", "/posts/1"), [405, "DELETE, GET, HEAD"]);
    assert.deepEqual(await answer("GET", "/posts"), [405, "POST"]);
    assert.deepEqual(await answer("HEAD", "/posts"), [405, "POST"]);
    assert.deepEqual(await answer("GET", "/posts/1"), [404, null]);
  }
  const missing = await site.client.get("/nothing");
  assert.match(missing.text, /<h1>404 Not Found<\/h1>\n<p>There is no such page/);
  assert.equal(missing.headers.get("x-seen"), "yes");
});

test("an app's own notFound and 404s are kept", async () => {
  await using site = await siteWith((web) => {
    web.get("/own", (c) => c.text("No such tag", 404));
    web.notFound((c) => c.text("Lost", 404));
  });
  assert.equal((await site.client.get("/own")).text, "No such tag");
  assert.equal((await site.client.get("/other")).text, "Lost");
  assert.equal((await site.client.request("/own", { method: "PUT" })).status, 405);
});

test("whenInvalid takes a page written in place, and keeps the route's types", async () => {
  const Note = z.object({ text: z.string().min(2, "Short") });
  const page = (c: Context<AppEnv>, form: SubmittedForm) => c.text(`${form.error("text")}`);
  await using site = await siteWith((web) => {
    web.post(
      "/:id",
      sValidator("form", Note, whenInvalid(page)),
      sValidator("query", Note, whenInvalid((c, form) => c.json(form.errors))),
      (c) => c.text(c.req.param("id").toUpperCase()),
    );
  }, { csrf: false });
  const send = async (path: string, text: string) => {
    const body = new URLSearchParams({ text });
    const answer = await site.client.request(path, { method: "POST", body });
    return `${answer.status} ${answer.text}`;
  };
  assert.equal(await send("/a?text=ok", "x"), "422 Short");
  assert.equal(await send("/a?text=x", "ok"), '422 ["Short"]');
  assert.equal(await send("/a?text=ok", "ok"), "200 A");
});

test("joining says what it lacks", async () => {
  await using app = await Application.start({});
  assert.throws(() => joinHono(app, new Hono()), /add HttpBootstrapper/);
  const options = { csrf: false, maxBodySize: NaN };
  assert.throws(() => joinHono(app, new Hono(), options), /maxBodySize must be bytes/);
});

test("the root module does not import Hono", async () => {
  const graphOf = async (file: string) => (await runDeno(["info", file])).stdout;
  assert.match(await graphOf("framework/hono/mod.ts"), /npm:\/?hono/);
  assert.doesNotMatch(await graphOf("mod.ts"), /hono/i);
});

test("a bytes column is a response's body, from an entity or from a row", async () => {
  const columns = { id: { type: "integer" }, data: { type: "bytes" } } as const;
  const schema = { tables: { files: { columns, key: ["id"] } } } as const;
  class Upload {
    id = 1;
    data = new Uint8Array();
  }
  const model = defineModel(schema, { files: { entity: Upload } });
  const queries = queriesFor(schema);
  await using db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE files (id integer PRIMARY KEY, data blob)");
  const data: Uint8Array = new TextEncoder().encode("Bytes");
  const row: InsertRow<typeof schema, "files"> = { id: 1, data };
  await db.execute(queries.insert("files", row));
  const client = new TestClient(
    new Hono()
      .get("/entity", async (c) => c.body((await model.open(db).files.getById(1)).data))
      .get(
        "/row",
        async (c) => c.body((await db.query(queries.select("*").from("files")))[0].data),
      ),
  );
  for (const path of ["/entity", "/row"]) assert.equal((await client.get(path)).text, "Bytes");
});
