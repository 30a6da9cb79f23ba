import assert from "node:assert/strict";
import { type Context, Hono, type MiddlewareHandler } from "npm:hono@^5.0.3";
import { HTTPException } from "npm:hono@^5.0.3/http-exception";
import { streamText } from "npm:hono@^5.0.3/streaming";
import { type AppEnv, inTransaction } from "../../../framework/hono/mod.ts";
import {
  ConnectionException,
  defineModel,
  IConnection,
  type IConnection as Db,
  OrmBootstrapper,
  readSchema,
  Repositories,
  type Repository,
} from "../../../mod.ts";
import { ID_COLUMN, testEngines } from "../../support/engines.ts";
import { errorLog, siteWith } from "./support.ts";

class Note {
  id!: number;
  constructor(public text: string) {}
}

async function notesSite(db: Db, declare: (web: Hono<AppEnv>) => void) {
  await db.execute(`CREATE TABLE notes (${ID_COLUMN[db.dialect.name]}, text varchar(20) NOT NULL)`);
  await db.execute("INSERT INTO notes (text) VALUES ('first')");
  const model = defineModel(await readSchema(db), { notes: { entity: Note } } as never);
  const site = await siteWith(declare, {
    csrf: false,
    config: { model, bootstrappers: [OrmBootstrapper] },
  });
  site.app.container.bindInstance(IConnection, db);
  return {
    ...site,
    post: (path: string) => site.client.request(path, { method: "POST", redirect: "manual" }),
    texts: async () =>
      (await db.query("SELECT text FROM notes ORDER BY id")).map((row) => row.text),
  };
}

const notesIn = (repositories: object) => (repositories as { notes: Repository<Note> }).notes;

testEngines("a request that succeeds with work unsaved is an error", async ({ db }) => {
  using log = errorLog();
  await using site = await notesSite(db, (web) => {
    web.use("/*/late", async (c, next) => {
      await next();
      await c.env.repositories.unitOfWork.commit();
    });
    web.all("/:work/:then?", async (c) => {
      const { work, then } = c.req.param();
      const { unitOfWork } = c.env.repositories;
      const notes = notesIn(c.env.repositories);
      const first = await notes.getById(1);
      if (work === "add") notes.add(new Note(`${then}`));
      if (work === "edit") first.text = "edited";
      if (work === "delete") notes.delete(first);
      if (then === "commit") await unitOfWork.commit();
      if (then === "drop") unitOfWork.dispose();
      return then === "refuse" ? c.text("", 422) : c.redirect("/", 303);
    });
  });
  for (const path of ["/add", "/edit", "/delete"]) {
    const { status, headers } = await site.post(path);
    assert.deepEqual([status, headers.get("location")], [500, null]);
    assert.match(log.lines.pop()!, /answered 303, but .* not saved\. Await unitOfWork\.commit/);
  }
  const statuses = [(await site.client.request("/edit", { redirect: "manual" })).status];
  for (const path of ["/read", "/add/commit", "/add/late", "/add/drop", "/add/refuse"]) {
    statuses.push((await site.post(path)).status);
  }
  assert.deepEqual(statuses, [303, 303, 303, 303, 303, 422]);
  assert.deepEqual(await site.texts(), ["first", "commit", "late"]);

  const plain = site.app.handle(new Request("http://localhost/", { method: "PUT" }), (_, scope) => {
    notesIn(scope.resolve(Repositories)).add(new Note("plain"));
    return new Response();
  });
  await assert.rejects(plain, /answered 200, but .* not saved/);
});

testEngines("a middleware does not commit what a failed handler left", async ({ db }) => {
  await using site = await notesSite(db, (web) => {
    web.use(async (c, next) => {
      await next();
      await c.env.repositories.unitOfWork.commit();
    }, async (c, next) => {
      await next();
      notesIn(c.env.repositories).add(new Note(`answered ${c.res.status}`));
    });
    web.post("/", (c) => {
      notesIn(c.env.repositories).add(new Note("half done"));
      throw new HTTPException(409);
    });
  });
  assert.equal((await site.post("/")).status, 409);
  assert.deepEqual(await site.texts(), ["first", "answered 409"]);
});

testEngines("a streamed answer may commit late, and is logged if it never does", async ({ db }) => {
  using log = errorLog();
  await using site = await notesSite(db, (web) => {
    web.post("/:then", (c) =>
      streamText(c, async (stream) => {
        notesIn(c.env.repositories).add(new Note(c.req.param("then")));
        await stream.write("Working");
        if (c.req.param("then") === "commit") await c.env.repositories.unitOfWork.commit();
      }));
  });
  for (const path of ["/commit", "/forget"]) assert.equal((await site.post(path)).text, "Working");
  await site.app.shutDown();
  assert.deepEqual(await site.texts(), ["first", "commit"]);
  assert.deepEqual(log.lines.map((line) => /not saved/.test(line)), [true]);
});

async function write(c: Context<AppEnv>): Promise<Response> {
  const then = c.req.param("then")!;
  await c.env.db.execute("INSERT INTO notes (text) VALUES (?)", [then]);
  if (then === "throw") throw new HTTPException(409);
  if (then === "forget") notesIn(c.env.repositories).add(new Note("forgotten"));
  return then === "missing" ? c.notFound() : c.text(then, then === "refuse" ? 422 : 200);
}

testEngines("inTransaction stores a request's writes only if it succeeds", async ({ db }) => {
  using _log = errorLog();
  await using site = await notesSite(db, (web) => web.post("/:then", inTransaction(), write));
  const statuses = [];
  for (const then of ["throw", "refuse", "missing", "forget", "succeed"]) {
    statuses.push((await site.post(`/${then}`)).status);
  }
  assert.deepEqual(statuses, [409, 422, 404, 500, 200]);
  assert.deepEqual(await site.texts(), ["first", "succeed"]);
  assert.throws(() => inTransaction({ retries: 1 } as never), /Cannot retry/);
});

testEngines("a middleware's own transaction rolls back when the handler throws", async ({ db }) => {
  const own: MiddlewareHandler<AppEnv> = (c, next) => c.env.db.transaction(() => next());
  const between: MiddlewareHandler = (_c, next) => next();
  await using site = await notesSite(db, (web) => {
    web.use(own);
    web.post("/plain/:then", between, write);
    web.post("/nested/:then", own, inTransaction(), write);
    const caught = new Hono<AppEnv>().post("/:then", write).onError((_, c) => c.text("Own", 500));
    web.route("/caught", caught);
  });
  const statuses = [];
  for (const path of ["/plain/throw", "/nested/throw", "/caught/throw", "/plain/succeed"]) {
    statuses.push((await site.post(path)).status);
  }
  assert.deepEqual(statuses, [409, 409, 500, 200]);
  assert.deepEqual(await site.texts(), ["first", "succeed"]);
});

testEngines("a request that fails after its commit is not told to try again", async ({ db }) => {
  using _log = errorLog();
  await using site = await notesSite(db, (web) => {
    web.use("/undone", inTransaction());
    web.post("/:when", async (c) => {
      notesIn(c.env.repositories).add(new Note(c.req.param("when")));
      if (c.req.param("when") !== "before") await c.env.repositories.unitOfWork.commit();
      throw new ConnectionException("The connection was lost");
    });
  });
  assert.equal((await site.post("/before")).status, 503);
  assert.equal((await site.post("/undone")).status, 503);
  const { status, text } = await site.post("/after");
  assert.deepEqual([status, /may have been saved/.test(text)], [500, true]);
  assert.deepEqual(await site.texts(), ["first", "after"]);
});
