import assert from "node:assert/strict";
import { runDeno, serveDeno } from "../support/subprocess.ts";
import { testEngines } from "../support/engines.ts";
import { testWith } from "../support/test_with.ts";

testWith(["read", "run", "env"], "the demo prints the page, and can be run twice", async () => {
  for (let run = 0; run < 2; run++) {
    const { code, stdout, stderr } = await runDeno(["task", "demo"]);
    assert.equal(code, 0, stderr);
    assert.match(stdout, /<!DOCTYPE html>[^]*Tags &amp; &lt;brackets&gt;[^]*Hello, Opulent/);
  }
});

testEngines("the blog migrates, serves and rolls back", async ({ url, engine }) => {
  // The tasks' own permissions, except that a SQLite file has to be inside the blog's folder.
  const file = `examples/blog/var/${crypto.randomUUID()}.db`;
  using cleanUp = new DisposableStack();
  if (engine === "sqlite") cleanUp.defer(() => Deno.removeSync(file));
  const env = { DATABASE_URL: engine === "sqlite" ? `sqlite:${file}` : url, PORT: "0" };
  const up = await runDeno(["task", "migrations:up"], { env });
  assert.match(up.stdout, /CreateAuthors[^]*CreatePosts[^]*CreateComments/, up.stderr);
  {
    await using server = await serveDeno(["task", "start"], { env });
    const visit = async (path: string, form?: Record<string, string>) => {
      const init = form && { method: "POST", body: new URLSearchParams(form) };
      return await (await fetch(new URL(path, server.url), init)).text();
    };
    assert.match(await visit("/posts", { author: "1", title: "<One>", body: "B" }), /&lt;One&gt;/);
    assert.match(await visit("/posts/1", { title: "Two", body: "B" }), /<h1>Two/);
    assert.match(await visit("/posts/1/comments", { body: "Nice" }), /Nice/);
    assert.match(await visit("/"), /Two/);
    assert.doesNotMatch(await visit("/posts/1/delete", {}), /Two/);
    assert.match(await visit("/posts/1"), /no such post/);
  }
  const down = await runDeno(["task", "migrations:down", "--number", "1"], { env });
  assert.match(down.stdout, /CreateComments/, down.stderr);
  assert.doesNotMatch(down.stdout, /CreatePosts/);
});
