import assert from "node:assert/strict";
import * as fc from "npm:fast-check@^5.0.1";
import { Routes } from "../../framework/mod.ts";

const routes = new Routes({
  home: "GET /",
  create: "GET /posts/new",
  post: "GET /posts/:id(\\d+)",
  change: "PUT|PATCH /posts/:id",
  tag: "/tags/:tag/:page?",
  file: "/files/:path+",
  any: "/any/*",
  feed: "/feed{.:format}?",
  plural: "/book{s}?",
  nested: "/v/:kind(a|(?:b|c))/café",
  tenant: "https://:tenant.example.com:8443/users/:id",
});
const match = (url: string, method = "GET") =>
  routes.match({ method, url: new URL(url, "http://localhost").href });

Deno.test("a request matches the first route that fits its method and path", () => {
  assert.deepEqual(match("/?page=2"), { name: "home", params: {} });
  assert.equal(match("/posts/new")?.name, "create");
  assert.deepEqual(match("/posts/7", "HEAD"), { name: "post", params: { id: "7" } });
  assert.equal(match("/posts/7", "PATCH")?.name, "change");
  assert.deepEqual(match("/tags/a%20b", "POST"), { name: "tag", params: { tag: "a b" } });
  assert.deepEqual(match("https://acme.example.com:8443/users/1")?.params, {
    tenant: "acme",
    id: "1",
  });
  for (const path of ["/posts/x", "/posts", "/tags/%E0%A4", "/users/1"]) {
    assert.equal(match(path), null, path);
  }
});

Deno.test("a URL is filled in by position or by name, and matches its own route", () => {
  const cases: [expected: string, ...call: Parameters<typeof routes.url>][] = [
    ["/", "home"],
    ["/?page=2&q=a%26b", "home", { page: 2, q: "a&b", none: undefined }],
    ["/posts/0", "post", 0],
    ["/posts/7?x=true", "post", { id: 7n, x: true }],
    ["/tags/a%2Fb%3F", "tag", "a/b?"],
    ["/tags/a/2", "tag", { tag: "a" }, 2],
    ["/files/a/b%20c", "file", "a/b c"],
    ["/any/a/b", "any", "a/b"],
    ["/feed", "feed"],
    ["/feed.xml", "feed", "xml"],
    ["/book", "plural"],
    ["/v/c/caf%C3%A9", "nested", "c"],
    ["https://acme.example.com:8443/users/1", "tenant", "acme", 1],
  ];
  for (const [expected, ...call] of cases) {
    assert.equal(routes.url(...call), expected);
    assert.equal(match(expected)?.name, call[0]);
  }
});

Deno.test("a URL that would lead elsewhere is refused", () => {
  assert.throws(() => routes.url("psot" as never), /no route named "psot"/);
  assert.throws(() => routes.url("post"), /"post": "id" has no value/);
  assert.throws(() => routes.url("post", null), /"id" has no value/);
  assert.throws(() => routes.url("post", 1, 2), /more values than variables/);
  assert.throws(() => routes.url("post", "new"), /does not fit its pattern/);
  assert.throws(() => routes.url("post", { id: {} as never }), /must be a string/);
  assert.throws(() => routes.url("tag", ".."), /does not fit/);
  assert.throws(() => routes.url("change", ".."), /\{"id":"\.\."\} does not fit/);
  assert.throws(() => new Routes({ two: "/:a-:b" }).url("two", "x-y", "z"), /does not fit/);
  assert.throws(() => routes.url("file", "a/../../b"), /does not fit/);
  assert.throws(() => routes.url("tenant", "other.test/", 1), /does not fit/);
  assert.throws(() => new Routes({ all: "/*" }).url("all", "/other.test"), /does not fit/);
  assert.throws(() => new Routes({ bad: "posts" }), /The route "bad" is not valid/);
  assert.throws(() => new Routes({ bad: "/:id(" }), /The route "bad" is not valid/);
});

Deno.test("any value comes back from the URL made for it", async () => {
  const value = fc.string({ unit: "binary", minLength: 1 }).filter((v) => !/^\.\.?$/.test(v));
  await fc.assert(
    fc.property(value, value, (tag, page) => {
      assert.deepEqual(match(routes.url("tag", tag, page))?.params, { tag, page });
      assert.deepEqual(match(routes.url("change", tag), "PUT")?.params, { id: tag });
    }),
    { seed: 6 },
  );
});

Deno.test("equal URLs match, however the route or the request spells them", () => {
  const paths = ["/~kim/café", "/%7Ekim/caf%C3%A9", "/%7e%6bim/caf%c3%a9"];
  const hosts = ["https://example.com", "https://EXAMPLE.com:443"];
  const urls = hosts.flatMap((host) => paths.map((path) => host + path));
  for (const definition of [...paths, ...urls]) {
    const routes = new Routes({ page: `${definition}/:id(\\d+)` });
    for (const url of urls) {
      assert.deepEqual(routes.match(new Request(`${url}/%37`))?.params, { id: "7" }, definition);
    }
    assert.ok(routes.match(new Request(new URL(routes.url("page", 7), hosts[0]))));
  }
  assert.equal(match("/posts%2F7"), null);
  assert.equal(match("/tags/%%341"), null);
  assert.deepEqual(match("/tags/%2541")?.params, { tag: "%41" });
});

Deno.test("behind a proxy that ends TLS, the visitor's URL is tried first", () => {
  const routes = new Routes({ plain: "http://a.test/*", secure: "https://a.test/safe" });
  const nameOf = (url: string, headers = {}) => routes.match(new Request(url, { headers }))?.name;
  for (
    const headers of [{ "x-forwarded-proto": "HTTPS, http" }, { forwarded: "for=x;proto=https" }]
  ) {
    assert.equal(nameOf("http://a.test/safe", headers), "secure");
    assert.equal(nameOf("http://a.test:443/safe", headers), "secure");
    assert.equal(nameOf("http://a.test/other", headers), "plain");
  }
  assert.equal(nameOf("http://a.test/safe"), "plain");
  assert.equal(
    nameOf("http://a.test/safe", { forwarded: "proto=http, for=x;proto=https" }),
    "plain",
  );
});

Deno.test("a path matches exactly as URLPattern matches it", async () => {
  const piece = fc.constantFrom(
    ...String
      .raw`/a /a.b /:v /:v? /:v+ /:v* /* /*? * -:v .:v? {/a}? {a}+ {/a}* {-:v-}* {.:v}+ /(a|1)+ /:v(\d+) /:v((?:a|(?:b))+) \: {/}?`
      .split(" "),
  );
  const text = fc.string({
    unit: fc.constantFrom("/a", "/1", "/", "a", "b", "-", ".b", ":"),
    maxLength: 5,
  });
  await fc.assert(
    fc.property(
      fc.array(piece, { maxLength: 3 }),
      fc.array(text, { minLength: 20 }),
      (pieces, texts) => {
        const pathname = `/x${
          pieces.map((one, index) => one.replace(":v", `:v${index}`)).join("")
        }`;
        const pattern = new URLPattern({ pathname });
        const routes = new Routes({ page: pathname });
        for (const url of texts.map((text) => `http://localhost/x${text}`)) {
          const groups = pattern.exec(url)?.pathname.groups;
          const expected = groups &&
            Object.fromEntries(Object.entries(groups).filter(([, v]) => v));
          assert.deepEqual(routes.match({ method: "GET", url })?.params, expected);
        }
      },
    ),
    { seed: 7, numRuns: 400 },
  );
});

Deno.test("names lists the routes in their order", () => {
  assert.deepEqual(new Routes({ home: "/", post: "/posts/:id" }).names(), ["home", "post"]);
});

Deno.test("values by position give the same URL or error as values by name", () => {
  const routes = new Routes({ it: "GET /a-b/:x/c/:y" });
  const outcome = (...args: Parameters<typeof routes.url>) => {
    try {
      return routes.url(...args);
    } catch (error) {
      return String(error);
    }
  };
  const values = [0, -7, 1.5, 1e21, NaN, 5n, true, null, "", "a_b-1", "a\n", "..", "a/b", "é"];
  for (const x of values) {
    for (const y of values) assert.equal(outcome("it", x, y), outcome("it", { x, y }));
  }
  assert.equal(outcome("it", 7, "a-b"), "/a-b/7/c/a-b");
});
