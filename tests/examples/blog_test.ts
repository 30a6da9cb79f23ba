import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import config from "../../examples/blog/apex.config.ts";
import { blogSite } from "../../examples/blog/site.ts";
import { testApp } from "../../framework/testing/mod.ts";
import { Application, connect, CsrfSecret, IConnection, IMigrator, readSchema } from "../../mod.ts";
import { testEngines } from "../support/engines.ts";
import { ROOT, runDeno, serveDeno, spawnDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { assertPage, serveBlog, serveEmptyBlog, visitor } from "./blog.ts";

const POST = { author: "1", title: "First", body: "Text" };

testWith(
  ["read", "run", "env"],
  "the demo runs twice, whatever the environment names",
  async () => {
    const unusable = { DATABASE_URL: "nothing:", ENV_NAME: "production" };
    for (const env of [undefined, unusable]) {
      const { code, stdout, stderr } = await runDeno(["task", "demo"], { env });
      assert.equal(code, 0, stderr);
      assert.match(stdout, /Stored posts 1 and 2 in one commit/);
      assert.match(stdout, /<!DOCTYPE html>[^]*Tags &amp; &lt;brackets&gt;[^]*Hello, Opulent/);
    }
  },
);

testEngines("the blog's tasks migrate, serve and roll back", async ({ url, engine }) => {
  // The tasks' own permissions, so a SQLite file has to be inside the blog's folder.
  const folder = Deno.makeTempDirSync({ dir: `${ROOT}/examples/blog/var` });
  using cleanUp = new DisposableStack();
  cleanUp.defer(() => Deno.removeSync(folder, { recursive: true }));
  const env = { DATABASE_URL: engine === "sqlite" ? `sqlite:${folder}/blog.db` : url, PORT: "0" };
  const up = await runDeno(["task", "migrations:up"], { env });
  assert.match(up.stdout, /CreateAuthors[^]*CreatePosts[^]*CreateComments/, up.stderr);
  {
    await using server = await serveDeno(["task", "start"], { env });
    const { send, post } = await visitor(server.url);
    assertPage(await send("/"), 200, /Welcome[^]*Rename a column/);
    for (const sample of [1, 2]) await post(`/posts/${sample}/delete`);
    assertPage(await post("/posts", { ...POST, title: "<One>" }), 200, /<h1>&lt;One&gt;/);
    assertPage(await post("/posts/3", { ...POST, title: "Two", version: "1" }), 200, /<h1>Two/);
    assertPage(await post("/posts/3/comments", { body: "Nice" }), 200, /Nice/);
    assertPage(await send("/"), 200, /The editors[^]*Two/);
    assertPage(await post("/posts/3/delete"), 200, /Nothing here yet/);
    assertPage(await send("/posts/3"), 404, /no such post/);
  }
  const down = await runDeno(["task", "migrations:down", "--number", "2"], { env });
  assert.match(down.stdout, /CreateComments/, down.stderr);
  assert.doesNotMatch(down.stdout, /CreatePosts/);
});

testEngines("a database that the SQL migrations made is kept", async ({ url, db }) => {
  const env = { DATABASE_URL: url };
  const apex = async (...args: string[]) => {
    const { code, stdout, stderr } = await runDeno(["run", "-A", "cli.ts", ...args], { env });
    assert.equal(code, 0, stdout + stderr);
    return stdout + stderr;
  };
  await apex("migrations:up", "--path", "tests/fixtures/blog_0.1");
  const written = new Date("2026-12-20T10:11:12.345Z");
  await db.execute("INSERT INTO posts VALUES (7, 2, 'Kept', 'Text', 3, ?)", [written]);
  await db.execute("INSERT INTO comments VALUES (1, 7, 'Also kept', ?)", [written]);
  const config = ["--config", "examples/blog/apex.config.ts"];
  const status = await apex("migrations:status", ...config);
  assert.deepEqual(status.match(/applied|edited|missing/g), ["applied", "applied", "applied"]);

  await using server = await serveBlog(url);
  const { send } = await visitor(server.url);
  assertPage(await send("/posts/7"), 200, /A guest[^]*10:11:12\.345Z[^]*Kept[^]*Also kept/);
  assert.doesNotMatch((await send("/")).text, /Welcome/);
  await apex("schema:generate", "--check", "--out", "examples/blog/schema.ts");
});

testEngines("the blog migrates and seeds only in development", async ({ url, db }) => {
  await using _unknown = await serveBlog(url, { ENV_NAME: "prod" });
  await using _empty = await serveDeno(["task", "start"], {
    env: { DATABASE_URL: url, PORT: "0", ENV_NAME: "" },
  });
  assert.deepEqual((await readSchema(db)).tables, {});
}, ["postgresql"]);

testEngines("bad input is answered clearly, kept, and never stored", async ({ url, db }) => {
  await using server = await serveEmptyBlog(url);
  const { send, post } = await visitor(server.url);
  const longest = { author: "2", title: "😀".repeat(200), body: "😀".repeat(10_000) };
  assertPage(await post("/posts", longest), 200, new RegExp(longest.title));

  const faults: [Record<string, string>, RegExp][] = [
    [{ title: " " }, /Fill in the title[^]*>\s*Text</],
    [{ title: "x".repeat(201) }, /Shorten the title to 200[^]*x{201}/],
    [{ body: "x".repeat(10_001) }, /Shorten the text to 10,000/],
    [{ body: "a\0b" }, /Remove the NUL character from the text[^]*value="First"/],
    ...["", "3", "1.0", "1 OR 1", "99999999999"].map((author): (typeof faults)[0] => [
      { author },
      /Choose an author/,
    ]),
  ];
  for (const [fields, answer] of faults) {
    assertPage(await post("/posts", { ...POST, ...fields }), 422, answer);
  }
  assertPage(await post("/posts/1", { ...POST, body: "", version: "1" }), 422, /Fill in the text/);
  assertPage(await post("/posts/1", { ...POST, version: "one" }), 400, /which version/);
  assertPage(await post("/posts/1/comments", { body: "" }), 422, /Fill in the comment/);
  assertPage(await post("/posts/2/comments", { body: "Hi" }), 404, /no such post/);
  assertPage(await post("/posts", { ...POST, body: "x".repeat(2e6) }), 413, /too large/);
  assertPage(await send("/posts", { method: "POST", body: "{}" }), 403, /form has expired/);
  assertPage(
    await send("/posts", { method: "POST", body: new URLSearchParams(POST) }),
    403,
    /form/,
  );
  assertPage(await send("/posts/1/delete", { method: "POST" }), 403, /form has expired/);
  for (const page of ["0", "-1", "x", "1e3"]) {
    assertPage(await send(`/?page=${page}`), 400, /whole/);
  }
  for (const path of ["/?page=999999999", "/posts/0", "/posts/99999999999", "/posts/%E0", "//"]) {
    assertPage(await send(server.url.slice(0, -1) + path), 404, /no such/);
  }
  assert.deepEqual(await db.query("SELECT title, body, version FROM posts"), [
    { title: longest.title, body: longest.body, version: 1 },
  ]);
  assert.doesNotMatch(server.log(), /error|exception/i);
});

testEngines("two processes share tokens, and one of many edits wins", async ({ url, db }) => {
  const env = { CSRF_SECRET: crypto.randomUUID() };
  const [first, second] = [serveEmptyBlog(url, env), serveEmptyBlog(url, env)];
  await using one = await first;
  await using two = await second;
  const { post } = await visitor(one.url);
  assertPage(await post(`${two.url}posts`, POST), 200, /First/);
  const answers = await Promise.all(Array.from({ length: 16 }, (_, index) => {
    const fields = { title: `Edit ${index}.`, body: "Text", version: "1" };
    return post(`${[one, two][index % 2].url}posts/1`, fields);
  }));
  const winner = answers.findIndex(({ status }) => status === 200);
  for (const [index, answer] of answers.entries()) {
    if (index === winner) continue;
    const kept = `name="version" value="2"[^]*value="Edit ${index}\\."[^]*<h2>Edit ${winner}\\.`;
    assertPage(answer, 409, new RegExp(kept));
  }
  assert.deepEqual(await db.query("SELECT title, version FROM posts"), [
    { title: `Edit ${winner}.`, version: 2 },
  ]);
  await post("/posts/1/delete");
  assertPage(await post("/posts/1", { ...POST, version: "2" }), 409, /deleted[^]*value="First"/);
});

/** The blog in this process, on a database of the test's own. */
async function startOn(db: IConnection): Promise<Application> {
  const paths = { ...config.paths, cache: undefined };
  const app = await Application.start({ ...config, paths });
  app.container.bindInstance(IConnection, db);
  app.container.bindInstance(CsrfSecret, crypto.randomUUID());
  await (await app.container.resolveAsync(IMigrator)).runMigrations();
  return app;
}

testWith(["read", "env"], "requests that read the same version cannot both write", async () => {
  await using db = await connect("sqlite::memory:");
  await using app = await startOn(db);
  await db.execute("INSERT INTO posts VALUES (1, 1, 'Old', 'Text', 1, ?)", [new Date()]);
  const home = await blogSite(app).fetch(new Request("http://localhost/"));
  const headers = {
    cookie: home.headers.get("set-cookie")!,
    "x-csrf-token": /csrf-token" content="([^"]+)/.exec(await home.text())![1],
  };
  const post = async (path: string, title: string, version: string) => {
    const body = new URLSearchParams({ title, body: "Text", version });
    const request = new Request(`http://localhost${path}`, { method: "POST", headers, body });
    const response = await blogSite(app).fetch(request);
    return { status: response.status, text: await response.text() };
  };
  /** Holds the only connection until both requests wait to read, and gives the second's answer. */
  const race = async (first: () => unknown, second: () => ReturnType<typeof post>) => {
    const answers = await db.transaction(async () => {
      const one = first();
      await delay(50);
      const two = second();
      await delay(50);
      return [one, two] as const;
    });
    return (await Promise.all(answers))[1];
  };
  const edit = await race(() => post("/posts/1", "A", "1"), () => post("/posts/1", "B", "1"));
  assertPage(edit, 409, /name="version" value="2"[^]*value="B"[^]*<h2>A</);
  const removal = await race(
    () => post("/posts/1", "C", "2"),
    () => post("/posts/1/delete", "", ""),
  );
  assertPage(removal, 409, /just changed or deleted/);
  assert.deepEqual(await db.query("SELECT title FROM posts"), [{ title: "C" }]);
});

testWith(
  ["read", "run", "env", "net"],
  "a database that hangs up is answered with 503",
  async () => {
    using database = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    (async () => {
      for await (const connection of database) connection.close();
    })();
    const env = { ENV_NAME: "production", CSRF_SECRET: crypto.randomUUID() };
    await using server = await serveBlog(
      `postgres://blog@127.0.0.1:${database.addr.port}/blog`,
      env,
    );
    assertPage(await (await visitor(server.url)).send("/"), 503, /database is not answering/);
  },
);

testWith(["read", "write", "env"], "a page of the list takes two statements", async () => {
  await using t = await testApp(config, blogSite);
  for (let id = 1; id <= 10; id++) await t.create("posts", { title: `Post ${id}` });
  for (const [page, expected] of ["10 9 8 7 6 next", "5 4 3 2 1 prev"].entries()) {
    const statements = await t.statements(async () => {
      const { text } = await t.client().get(`/?page=${page + 1}`);
      assert.equal(text.match(/(?<=>Post )\d+|(?<=rel=")(prev|next)/g)?.join(" "), expected);
    });
    assert.equal(statements.length, 2);
  }
});

testWith(["read", "write", "env"], "a post is edited and deleted, with a notice once", async () => {
  await using t = await testApp(config, blogSite);
  const post = await t.create("posts", { title: "Old", body: "Kept" });
  const client = t.client();
  const saved = await (await client.get(`/posts/${post.id}/edit`)).submit({ title: "New" });
  assertPage(saved, 200, /<h1>New[^]*Kept/);
  assertPage(await saved.submit({}, { button: "Delete for good" }), 200, /The post is deleted/);
  assert.doesNotMatch((await client.get("/")).text, /is deleted/);
  assert.equal(await t.open().posts.count({}), 0);
});

testWith(["read", "write", "run", "env"], "settings come from .env, and are checked", async () => {
  using folder = tempDir({
    ".env": "ENV_NAME=development\nDATABASE_URL=sqlite:from_env.db\nPORT=0\n",
  });
  const args = ["run", "-A", "--config", `${ROOT}/deno.json`, `${ROOT}/examples/blog/main.ts`];
  const cwd = folder.path;
  for (const [name, value] of [["PORT", "http"], ["CSRF_SECRET", "short"]]) {
    const { code, stderr } = await runDeno(args, { cwd, env: { [name]: value } });
    assert.equal(code, 1);
    assert.match(stderr, new RegExp(`FrameworkException: .*${name}`));
  }
  const production = await runDeno(args, { cwd, env: { ENV_NAME: "production", CSRF_SECRET: "" } });
  assert.match(production.stderr, /Set CSRF_SECRET/);

  await using child = spawnDeno(args, { cwd });
  let log = "";
  for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
    if (!log.includes("Listening") && (log + text).includes("Listening")) child.kill("SIGTERM");
    log += text;
  }
  await child.stdout.cancel();
  assert.equal((await child.status).code, 0, log);
  // SQLite removes its write-ahead log only when it is closed in good order.
  const files = [...Deno.readDirSync(cwd)].map(({ name }) => name);
  assert.ok(files.includes("from_env.db") && !files.includes("from_env.db-wal"), `${files}`);
});
