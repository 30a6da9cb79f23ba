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
  assert.throws(() => routes.url("file", "a/../../b"), /does not fit/);
  assert.throws(() => routes.url("tenant", "other.test/", 1), /does not fit/);
  assert.throws(() => new Routes({ all: "/*" }).url("all", "/other.test"), /does not fit/);
  assert.throws(() => new Routes({ bad: "posts" }), /The route "bad" is not valid/);
  assert.throws(() => new Routes({ bad: "/:id(" }), /The route "bad" is not valid/);
});

Deno.test("any value comes back from the URL made for it", () => {
  const value = fc.string({ unit: "binary", minLength: 1 }).filter((v) => !/^\.\.?$/.test(v));
  fc.assert(
    fc.property(value, value, (tag, page) => {
      assert.deepEqual(match(routes.url("tag", tag, page))?.params, { tag, page });
    }),
    { seed: 6 },
  );
});
