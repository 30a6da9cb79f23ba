import assert from "node:assert/strict";
import config from "../../examples/conduit/apex.config.ts";
import { conduitSite } from "../../examples/conduit/api.ts";
import { JwtSecret } from "../../examples/conduit/auth.ts";
import { TestClient } from "../../framework/hono/mod.ts";
import { Application, connect, IConnection, IMigrator } from "../../mod.ts";
import { testEngines } from "../support/engines.ts";
import { runDeno, serveDeno } from "../support/subprocess.ts";
import { testWith } from "../support/test_with.ts";

async function start(url: string) {
  const statements: string[] = [];
  const db = await connect(url, { onQuery: ({ sql }) => statements.push(sql) });
  const app = await Application.start(config);
  app.container.bindInstance(IConnection, db);
  app.container.bindInstance(JwtSecret, crypto.randomUUID());
  await (await app.container.resolveAsync(IMigrator)).runMigrations();
  const client = new TestClient(conduitSite(app));
  /** Gives a function that sends "METHOD /path" with a token, and checks the status. */
  const as = (token?: string) => async (line: string, json?: unknown, status = 200) => {
    const [method, path] = line.split(" ");
    const headers = token ? { authorization: `Token ${token}` } : undefined;
    const page = await client.request(`/api${path}`, { method, json, headers });
    assert.equal(page.status, status, `${line}: ${page.text}`);
    return page.text && JSON.parse(page.text);
  };
  const guest = as();
  return {
    db,
    statements,
    client,
    as,
    guest,
    async register(username: string) {
      const user = { username, email: `${username}@example.com`, password: "secret 1" };
      return as((await guest("POST /users", { user }, 201)).user.token);
    },
    async [Symbol.asyncDispose]() {
      await app.shutDown();
      await db.close();
    },
  };
}

const draft = (title: string, ...tagList: string[]) => ({
  article: { title, description: "About", body: "Text", tagList },
});

testEngines("Conduit: accounts", async ({ url }) => {
  await using api = await start(url);
  const { guest, as } = api;
  const ada = await api.register("ada");
  const [{ password_hash }] = await api.db.query("SELECT password_hash FROM users");
  assert.match(`${password_hash}`, /^[\w-]{22}\.[\w-]{43}$/);

  const twin = { user: { username: "twin", email: "ADA@example.com", password: "x" } };
  assert.match((await guest("POST /users", twin, 422)).errors.body[0], /email.* taken/);
  assert.equal((await guest("POST /users", { user: { email: "a" } }, 422)).errors.body.length, 3);

  await ada("POST /articles", draft("Half a pair", "\ud800"), 422);
  const malformed = await api.client.request("/api/users", {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: "{",
  });
  assert.equal(malformed.status, 422);
  assert.equal(malformed.headers.get("access-control-allow-origin"), "*");

  const { user } = await ada("PUT /user", { user: { bio: "Hi 😀", password: "secret 2", id: 9 } });
  assert.deepEqual({ ...user, token: "" }, {
    email: "ada@example.com",
    token: "",
    username: "ada",
    bio: "Hi 😀",
    image: "",
  });
  const login = (email: string, password: string, status: number) =>
    guest("POST /users/login", { user: { email, password } }, status);
  await login("ada@example.com", "secret 1", 401);
  await login("nobody@example.com", "secret 2", 401);
  const { token } = (await login("ada@example.com", "secret 2", 200)).user;
  assert.equal((await as(token)("GET /user")).user.bio, "Hi 😀");
  await as(`${token}x`)("GET /user", undefined, 401);
  await guest("GET /user", undefined, 401);
  await guest("POST /articles", {}, 401);
  await guest("GET /profiles/nobody", undefined, 404);
});

testEngines("Conduit: articles, follows, favourites and comments", async ({ url }) => {
  await using api = await start(url);
  const { guest } = api;
  const [ada, bob] = [await api.register("ada"), await api.register("bob")];
  const { slug, tagList } =
    (await ada("POST /articles", draft("Café!", "b", "a", "b"), 201)).article;
  assert.deepEqual([slug.slice(0, 5), tagList], ["cafe-", ["a", "b"]]);
  await Promise.all([1, 2].map(() => bob("POST /articles", draft("Same", "b", "c"), 201)));
  assert.deepEqual(await guest("GET /tags"), { tags: ["a", "b", "c"] });

  const titles = async (send: typeof guest, query: string) => {
    const { articles, articlesCount } = await send(`GET /articles${query}`);
    return `${articles.map(({ title }: { title: string }) => title)} of ${articlesCount}`;
  };
  assert.equal(await titles(bob, "/feed"), " of 0");
  for (const _twice of [1, 2]) {
    assert.equal((await bob("POST /profiles/ada/follow")).profile.following, true);
    assert.equal((await bob(`POST /articles/${slug}/favorite`)).article.favoritesCount, 1);
  }
  assert.equal(await titles(bob, "/feed"), "Café! of 1");
  assert.equal(await titles(ada, "/feed"), " of 0");
  assert.equal(await titles(guest, "?tag=b&limit=2&offset=1"), "Same,Café! of 3");
  assert.equal(await titles(guest, "?tag=b&author=bob&favorited=bob"), " of 0");
  assert.equal(await titles(guest, "?favorited=bob"), "Café! of 1");
  await guest("GET /articles?limit=0", undefined, 422);
  const seenBy = async (send: typeof guest) => {
    const { article } = await send(`GET /articles/${slug}`);
    return [article.favorited, article.author.following, article.favoritesCount];
  };
  assert.deepEqual([await seenBy(bob), await seenBy(guest)], [[true, true, 1], [false, false, 1]]);
  await bob("DELETE /profiles/ada/follow");
  await bob(`DELETE /articles/${slug}/favorite`);
  assert.deepEqual(await seenBy(bob), [false, false, 0]);

  const comments = `/articles/${slug}/comments`;
  const say = async (body: string) =>
    (await bob(`POST ${comments}`, { comment: { body } })).comment.id;
  const [first] = [await say("One"), await say("Two")];
  await ada(`DELETE ${comments}/${first}`, undefined, 403);
  await bob(`DELETE ${comments}/x`, undefined, 404);
  await bob(`DELETE ${comments}/${first}`, undefined, 204);
  assert.match(JSON.stringify(await guest(`GET ${comments}`)), /^[^O]*"Two".*"bob"/);

  await bob(`PUT /articles/${slug}`, { article: { body: "Mine" } }, 403);
  await bob(`DELETE /articles/${slug}`, undefined, 403);
  const { article } = await ada(`PUT /articles/${slug}`, {
    article: { title: "Tea", tagList: ["d"] },
  });
  assert.deepEqual([article.slug.slice(0, 4), article.body, article.tagList], ["tea-", "Text", [
    "d",
  ]]);
  assert.ok(article.updatedAt > article.createdAt);
  await ada(`DELETE /articles/${article.slug}`, undefined, 204);
  await guest(`GET /articles/${article.slug}`, undefined, 404);
  assert.deepEqual(await api.db.query("SELECT * FROM comments"), []);
});

testWith(["read", "env"], "Conduit: a longer list takes no more statements", async () => {
  await using api = await start("sqlite::memory:");
  const counts = [];
  for (const name of ["ada", "bob", "cy"]) {
    const author = await api.register(name);
    await author("POST /articles", draft("One", name), 201);
    api.statements.length = 0;
    await author("GET /articles");
    counts.push(api.statements.length);
  }
  assert.ok(counts[2] <= counts[1] && counts[1] <= 8, `${counts}`);
});

testWith(["read", "run", "env", "net"], "Conduit: its task migrates and serves", async () => {
  const env = { DATABASE_URL: "sqlite::memory:", PORT: "0" };
  await using server = await serveDeno(["task", "conduit"], { env });
  const answer = async (path: string) => {
    const response = await fetch(server.url + path);
    return [response.status, await response.json()];
  };
  assert.deepEqual(await answer("api/tags"), [200, { tags: [] }]);
  assert.deepEqual(await answer(""), [404, { errors: { body: ["There is no such page."] } }]);
  const production = await runDeno(["task", "conduit"], {
    env: { ...env, ENV_NAME: "production" },
  });
  assert.match(production.stderr, /JWT_SECRET is not set/);
});
