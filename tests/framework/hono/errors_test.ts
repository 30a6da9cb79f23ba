import assert from "node:assert/strict";
import { Hono } from "npm:hono@^5.0.3";
import { basicAuth } from "npm:hono@^5.0.3/basic-auth";
import { HTTPException } from "npm:hono@^5.0.3/http-exception";
import { joinHono, problemOf, TestClient } from "../../../framework/hono/mod.ts";
import {
  AfterCommitException,
  CommitUnknownException,
  connect,
  ConnectionException,
  createUnitOfWork,
  DatabaseBootstrapper,
  EntityNotFoundException,
  IConnection,
  Repository,
  TableDataMapper,
} from "../../../mod.ts";
import { ID_COLUMN, testEngines } from "../../support/engines.ts";
import { serveDeno } from "../../support/subprocess.ts";
import { errorLog, siteWith, test } from "./support.ts";

class Note {
  id: number | null = null;
  constructor(public text: string) {}
}

testEngines("the ORM's refusals get their statuses", async ({ db, engine }) => {
  await db.execute(`CREATE TABLE notes (${ID_COLUMN[engine]}, text varchar(9) UNIQUE)`);
  await db.execute("INSERT INTO notes (text) VALUES ('a'), ('b')");
  await using site = await siteWith((web) => {
    web.get("/:id/:text", async (c) => {
      const unitOfWork = createUnitOfWork(c.env.db);
      const mapping = { table: "notes", entity: Note, columns: ["id", "text"] } as const;
      const notes = new Repository(Note, new TableDataMapper(c.env.db, mapping), unitOfWork);
      (await notes.getById(c.req.param("id"))).text = c.req.param("text");
      if (c.req.query("race")) await db.execute("DELETE FROM notes");
      await unitOfWork.commit();
      return c.text("Saved");
    });
  });
  site.app.container.bindInstance(IConnection, db);
  const statuses = [];
  for (const path of ["/1/c", "/3/c", "/1/b", "/1/d?race=1"]) {
    statuses.push((await site.client.get(path)).status);
  }
  assert.deepEqual(statuses, [200, 404, 409, 409]);
});

test("a database that hangs up is 503, for the pages that need it", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  (async () => {
    for await (const connection of listener) connection.close();
  })();
  using log = errorLog();
  await using site = await siteWith((web) => {
    web.get("/", async (c) => c.json(await c.env.db.query("SELECT 1")));
  }, { config: { bootstrappers: [DatabaseBootstrapper] } });
  const url = `postgres://nobody@127.0.0.1:${listener.addr.port}/none`;
  site.app.container.bindFactory(IConnection, async () => await connect(url), true);
  assert.equal((await site.client.get("/")).status, 503);
  assert.equal((await site.client.get("/token")).status, 200);
  assert.match(log.lines.join(), /^GET \/ failed: .*Cannot connect to/);
});

test("a database that stays silent after a failure holds up no page, and can return", async () => {
  using _log = errorLog();
  await using site = await siteWith((web) => {
    web.get("/", async (c) => c.json(await c.env.db.query("SELECT 1")));
  });
  let open = (): Promise<IConnection> => Promise.reject(new ConnectionException("Down"));
  site.app.container.bindFactory(IConnection, async () => await open(), true);
  assert.equal((await site.client.get("/")).status, 503);
  const silence = Promise.withResolvers<IConnection>();
  open = () => silence.promise;
  const pages = await Promise.all([site.client.get("/token"), site.client.get("/")]);
  assert.deepEqual(pages.map(({ status }) => status), [200, 503]);
  silence.resolve(await connect("sqlite::memory:"));
  assert.equal((await site.client.get("/")).status, 200);
});

test("a mistake in a handler is named in the log, and not to an unknown sender", async () => {
  using log = errorLog();
  await using site = await siteWith((web) => {
    web.get("/db", async (c) => c.json(await c.env.db.query("SELECT 1")));
    web.get("/text", () => "Hello" as never);
  });
  for (const path of ["/db", "/text"]) {
    assert.match((await site.client.get(path)).text, /Something went wrong/);
  }
  assert.match(log.lines[0], /c\.env\.db needs DatabaseBootstrapper/);
  assert.match(log.lines[1], /must give a Response, but gave "Hello"/);
});

test("each join of one Hono app has its own errorResponse", async () => {
  await using site = await siteWith(() => {});
  const web = new Hono().get("/", () => Promise.reject(new HTTPException(410)));
  for (const name of ["first", "second"]) {
    const joined = joinHono(site.app, web, { errorResponse: () => new Response(name) });
    assert.equal((await new TestClient(joined).get("/")).text, name);
  }
});

test("joining leaves the Hono app to answer by itself as it did", async () => {
  using _log = errorLog();
  await using site = await siteWith(() => {});
  const web = new Hono().post("/", () => Promise.reject(new Error("Failed")));
  await new TestClient(joinHono(site.app, web)).get("/");
  const response = await web.request("/", { method: "POST" });
  assert.deepEqual([response.status, await response.text()], [500, "Internal Server Error"]);
});

test("an app on another copy of Hono gets the same answers", async () => {
  // A query string loads the class a second time, with default handlers of its own.
  const base = import.meta.resolve("npm:hono@^5.0.3/hono-base");
  const { HonoBase } = await import(`${base}?again`);
  const web: Hono = new HonoBase({ router: new Hono().router });
  web.all("/", () => Promise.reject(new EntityNotFoundException("No such post")));
  await using site = await siteWith(() => {});
  const client = new TestClient(joinHono(site.app, web));
  assert.equal((await client.get("/")).status, 404);
  assert.equal((await client.request("/", { method: "POST" })).status, 403);
});

Deno.test("work that is stored, or may be, is never answered with a call to try again", () => {
  const lost = new ConnectionException("Lost");
  const answerTo = (cause: Error) => {
    const { status, message } = problemOf(new Error("Cannot commit", { cause }));
    return `${status} ${message}`;
  };
  assert.match(answerTo(lost), /^503 .*Try again/);
  assert.match(answerTo(new CommitUnknownException(lost)), /^500 Your change may have been saved/);
  const afterCommit = new AfterCommitException([lost], undefined);
  assert.match(answerTo(afterCommit), /^500 .*was saved\. Do not send it again/);
  assert.equal(`500 ${problemOf(afterCommit).message}`, answerTo(afterCommit));
});

test("an error page keeps the middleware's headers, but not those of the answer it replaces", async () => {
  using _log = errorLog();
  await using site = await siteWith((web) => {
    web.use(async (c, next) => {
      c.header("x-request", "7");
      await next();
      throw new Error("Too late");
    });
    web.get("/", (c) => {
      c.header("set-cookie", "flash=Saved");
      c.header("content-disposition", "attachment");
      return c.redirect("/token");
    });
  });
  const { status, headers } = await site.client.get("/");
  const names = ["x-request", "location", "set-cookie", "content-disposition"];
  assert.deepEqual([status, ...names.map((name) => headers.get(name))], [
    500,
    "7",
    null,
    null,
    null,
  ]);
});

test("Hono's exceptions keep their status, headers and response", async () => {
  await using site = await siteWith((web) => {
    web.get("/secret", basicAuth({ username: "a", password: "b" }));
    web.get("/gone", () => Promise.reject(new HTTPException(410, { message: "<Moved> on" })));
  });
  const secret = await site.client.get("/secret");
  assert.deepEqual([secret.status, secret.text], [401, "Unauthorized"]);
  assert.match(secret.headers.get("www-authenticate")!, /^Basic/);
  const gone = await site.client.get("/gone");
  assert.match(`${gone.status} ${gone.text}`, /^410 [^]*<p>&lt;Moved&gt; on/);
});

test("errorResponse answers, and the default stands in where it does not", async () => {
  using log = errorLog();
  await using site = await siteWith((web) => web.post("/post", (c) => c.text("")), {
    errorResponse({ status }, _env, request) {
      if (request.url.endsWith("broken")) throw new Error("No view");
      return status === 403 ? undefined : new Response(`Own ${status}`, { status });
    },
  });
  const wrongMethod = await site.client.get("/post");
  assert.deepEqual([wrongMethod.text, wrongMethod.headers.get("allow")], ["Own 405", "POST"]);
  assert.match((await site.client.request("/post", { method: "POST" })).text, /form has expired/);
  assert.match((await site.client.get("/broken")).text, /no such page/);
  assert.deepEqual(log.lines, ["The errorResponse option failed: Error: No view"]);
});

test("an app's own onError comes first, and may throw again", async () => {
  await using site = await siteWith((web) => {
    web.get("/:kind", (c) => {
      throw c.req.param("kind") === "own" ? new RangeError() : new HTTPException(410);
    });
    web.onError((error, c) => {
      if (error instanceof RangeError) return c.text("Mine", 400);
      throw error;
    });
  });
  assert.equal((await site.client.get("/own")).text, "Mine");
  assert.equal((await site.client.get("/other")).status, 410);
});

const FAILING = ["run", "-A", "tests/fixtures/hono/failing.ts"];
const SECRETS = /secret|failing\.ts|Broken|SELECT/;

test("in development the page shows the excerpt, the SQL and the causes, escaped", async () => {
  await using server = await serveDeno(FAILING, { env: { ENV_NAME: "development" } });
  const client = new TestClient({ fetch: (request) => fetch(request) }, server.url);
  const sql = (await client.get("/sql")).text;
  assert.match(sql, /Error<\/h2>\n<p>Cannot list &lt;script&gt;secret/);
  assert.match(sql, /failing\.ts:\d+:\d+<\/h3><pre>[^]*throw new Error\(.*\n +\| +\^/);
  assert.match(sql, /Caused by DatabaseException[^]*SQL<\/h3><pre>SELECT &#0?39;&lt;b&gt;/);
  const view = (await client.get("/view")).text;
  assert.match(view, /Broken\.fortune:1:\d+<\/h3><pre>.*&lt;b&gt;\{\{ secret \}\}/);
  assert.match((await client.get("/value")).text, /A thrown value[^]*&lt;b&gt;secret/);
  for (const page of [sql, view]) assert.doesNotMatch(page, /<script>|<b>/);
  const json = await client.request("/sql", { headers: { accept: "application/json" } });
  assert.match(json.json<{ causes: { sql: string }[] }>().causes[1].sql, /^SELECT/);
});

test("in any other environment, or none, the page shows none of that, and the log does", async () => {
  for (const ENV_NAME of ["production", "testing", undefined]) {
    await using server = await serveDeno(FAILING, { env: ENV_NAME ? { ENV_NAME } : {} });
    for (const path of ["sql", "view", "value"]) {
      for (const accept of ["text/html", "application/json"]) {
        const response = await fetch(server.url + path, { headers: { accept } });
        const text = await response.text();
        assert.match(`${response.status} ${text}`, /^500 [^]*Something went wrong/);
        assert.doesNotMatch(text, SECRETS);
      }
    }
    assert.match(server.log(), /GET \/sql failed: Error: Cannot list/);
  }
});
