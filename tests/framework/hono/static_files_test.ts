import assert from "node:assert/strict";
import fs from "node:fs";
import { serveStatic } from "../../../framework/hono/mod.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { siteWith, test } from "./support.ts";

const LARGE = "x".repeat(2 ** 20);

async function siteOf(files: Record<string, string>, options = {}) {
  const folder = tempDir(files);
  const root = `${folder.path}/.site/public`;
  const site = await siteWith((web) => web.use(serveStatic({ root, ...options })));
  return {
    ...site,
    root,
    async [Symbol.asyncDispose]() {
      await site[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}

test("static files are served from their folder, and no others", async () => {
  await using site = await siteOf({
    ".site/public/a.css": "b {}",
    ".site/public/empty": "",
    ".site/public/d/index.html": LARGE,
    ".site/secret": "!",
  });
  const { text, headers } = await site.client.get("/a.css");
  assert.deepEqual([text, headers.get("content-type")], ["b {}", "text/css; charset=utf-8"]);
  assert.equal((await site.client.get("/d/")).text, LARGE);
  assert.equal((await site.client.get("/empty")).text, "");
  for (const path of ["/", "/b.css", "/a.css/x", "/..%2Fsecret", `/${"x".repeat(5000)}`]) {
    assert.equal((await site.client.get(path)).status, 404, path);
  }
});

test("names that start with a dot are not served, but .well-known is", async () => {
  const hidden = [".env", ".git/config", "d/.htpasswd", ".well-known/.env", ".well-known-x/a"];
  const files = [...hidden, ".well-known/security.txt"].map((
    path,
  ) => [`.site/public/${path}`, "!"]);
  await using site = await siteOf(Object.fromEntries(files), {
    rewriteRequestPath: (path: string) => path.replace(/^\/static/, ""),
  });
  for (const path of [...hidden, "%2eenv", "static.env", "static/.env"]) {
    assert.equal((await site.client.get(`/${path}`)).status, 404, path);
  }
  assert.equal((await site.client.get("/.well-known/security.txt")).text, "!");
});

Deno.test("the root must be named", () => {
  for (const options of [undefined, {}, { root: undefined }, { root: "" }]) {
    assert.throws(() => serveStatic(options as never), /needs a folder as root/);
  }
});

test("a file has its length, its validators and its ranges", async () => {
  await using site = await siteOf({ ".site/public/a.txt": "0123456789" });
  const url = `${site.serve()}/a.txt`;
  const answer = async (headers: HeadersInit) => {
    const response = await fetch(url, { headers });
    return [response.status, response.headers.get("content-range"), await response.text()];
  };
  const { headers } = await fetch(url, { method: "HEAD" });
  assert.equal(headers.get("content-length"), "10");
  assert.deepEqual(await answer({ range: "bytes=2-4" }), [206, "bytes 2-4/10", "234"]);
  assert.deepEqual(await answer({ range: "bytes=-2" }), [206, "bytes 8-9/10", "89"]);
  assert.deepEqual((await answer({ range: "bytes=10-" })).slice(0, 2), [416, "bytes */10"]);
  for (const range of ["bytes=0-1,4-5", "junk"]) {
    assert.deepEqual(await answer({ range }), [200, null, "0123456789"]);
  }
  const unchanged = { "if-none-match": headers.get("etag")! };
  assert.deepEqual(await answer(unchanged), [304, null, ""]);
  assert.equal((await answer({ "if-modified-since": headers.get("last-modified")! }))[0], 304);
  Deno.writeTextFileSync(`${site.root}/a.txt`, "Changed");
  assert.deepEqual(await answer(unchanged), [200, null, "Changed"]);
});

test("Hono's options still choose the file, its type and its headers", async () => {
  await using site = await siteOf(
    { ".site/public/a.own": "plain", ".site/public/a.own.br": "br" },
    {
      mimes: { own: "text/x-own" },
      precompressed: true,
      onFound: (_path: string, c: { header(name: string, value: string): void }) =>
        c.header("cache-control", "max-age=60"),
    },
  );
  const { text, headers } = await site.client.request("/a.own", {
    headers: { "accept-encoding": "br" },
  });
  assert.deepEqual(
    [text, ...["content-encoding", "content-length", "cache-control"].map((it) => headers.get(it))],
    ["br", "br", "2", "max-age=60"],
  );
  assert.match(headers.get("content-type")!, /^text\/x-own/);
});

test("a HEAD request opens no file, and a cancelled download closes it", async () => {
  await using site = await siteOf({ ".site/public/large": LARGE });
  const streams: fs.ReadStream[] = [];
  const { createReadStream } = fs;
  fs.createReadStream = (...args) => streams[streams.push(createReadStream(...args)) - 1];
  using _restore = { [Symbol.dispose]: () => void (fs.createReadStream = createReadStream) };
  assert.equal((await site.client.request("/large", { method: "HEAD" })).status, 200);
  assert.equal(streams.length, 0);
  const reader = (await site.site.fetch(new Request("http://localhost/large"))).body!.getReader();
  await reader.read();
  await reader.cancel();
  assert.deepEqual(streams.map(({ destroyed }) => destroyed), [true]);
});
