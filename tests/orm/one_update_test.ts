// On PostgreSQL a commit of one update is one round trip. It must keep all that a transaction gave.
import assert from "node:assert/strict";
import {
  connect,
  ConnectionException,
  type IConnection,
  UniqueViolationException,
} from "../../databases/mod.ts";
import {
  createUnitOfWork,
  OrmException,
  Repository,
  StaleEntityException,
  TableDataMapper,
} from "../../orm/mod.ts";
import { kill, scalar, sessionId, stop, until } from "../databases/support.ts";
import { type EngineContext, testEngines } from "../support/engines.ts";
import { startProxy } from "../support/postgres_proxy.ts";
import { createTables, fill, model } from "./model/support.ts";
import { Note, noteMapper, open, setUp } from "./support.ts";

type Context = Awaited<ReturnType<typeof prepare>>;

async function prepare(context: EngineContext, stack: AsyncDisposableStack) {
  const { db: real, url } = context;
  await setUp(context, ["a", "b"]);
  await real.execute("INSERT INTO notes (name, score, version) VALUES ('n', 0, 1)");
  const proxy = stack.use(startProxy(url));
  const db = stack.use(await connect(proxy.url, { poolSize: 1, acquireTimeout: 1000 }));
  const opened = open(db);
  const [note, post] = [await opened.notes.getById(1), await opened.posts.getById(1)];
  const score = () => scalar(real, "SELECT sum(score)::integer FROM notes");
  return { ...opened, real, db, proxy, note, post, score };
}

function test(title: string, body: (context: Context) => Promise<void>): void {
  testEngines(`a lone update ${title}`, async (context) => {
    await using stack = new AsyncDisposableStack();
    await body(await prepare(context, stack));
  }, ["postgresql"]);
}

test("takes one round trip", async ({ unitOfWork, note, proxy, score }) => {
  for (const expected of [1, 2]) {
    note.score++;
    proxy.writes = 0;
    await unitOfWork.commit();
    assert.deepEqual([proxy.writes, await score()], [1, expected]);
  }
  assert.equal(note.version, 3);
  await unitOfWork.commit();
  assert.equal(proxy.writes, 1);
});

test("is undone if it matches several rows", async ({ unitOfWork, real, note, score }) => {
  await real.execute(`ALTER TABLE notes DROP CONSTRAINT notes_pkey CASCADE;
    INSERT INTO notes SELECT * FROM notes`);
  note.score++;
  await assert.rejects(unitOfWork.commit(), /matched 2 rows in place of 1/);
  assert.deepEqual([await score(), note.version], [0, 1]);
});

test("that is stale leaves nothing of its triggers", async ({ unitOfWork, real, note }) => {
  await real.execute(`UPDATE notes SET version = 2; CREATE TABLE audit (n integer);
    CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      INSERT INTO audit VALUES (1); RETURN NULL; END $$;
    CREATE TRIGGER audit AFTER UPDATE ON notes EXECUTE FUNCTION audit()`);
  note.score++;
  await assert.rejects(unitOfWork.commit(), StaleEntityException);
  assert.deepEqual([await real.query("SELECT * FROM audit"), note.version], [[], 1]);
});

test("that breaks a key can be made again", async ({ unitOfWork, real, post }) => {
  for (const when of ["IMMEDIATE", "DEFERRED"]) {
    await real.execute(`ALTER TABLE posts DROP CONSTRAINT posts_title_key,
      ADD CONSTRAINT posts_title_key UNIQUE (title) DEFERRABLE INITIALLY ${when}`);
    post.setTitle("b");
    await assert.rejects(
      unitOfWork.commit(),
      (error) => error instanceof OrmException && error.cause instanceof UniqueViolationException,
    );
    post.setTitle(when);
    await unitOfWork.commit();
    assert.equal(await scalar(real, "SELECT title FROM posts WHERE id = 1"), when);
  }
});

test("works on a table with rules", async ({ unitOfWork, real, note, proxy, score }) => {
  await real.execute(`CREATE TABLE audit (n integer);
    CREATE RULE audit AS ON UPDATE TO notes DO ALSO INSERT INTO audit VALUES (NEW.score)`);
  for (const trips of [3, 2]) {
    note.score++;
    proxy.writes = 0;
    await unitOfWork.commit();
    assert.equal(proxy.writes, trips);
  }
  assert.deepEqual(await real.query("SELECT n FROM audit"), [{ n: 1 }, { n: 2 }]);
  assert.equal(await score(), 2);
});

test("follows a column whose type has changed", async ({ unitOfWork, real, note }) => {
  note.score++;
  await unitOfWork.commit();
  await real.execute("ALTER TABLE notes ALTER score TYPE bigint");
  note.score = 2 ** 40;
  await unitOfWork.commit();
  assert.equal(await scalar(real, "SELECT score FROM notes"), 2 ** 40);
});

test("belongs to a transaction around it", async ({ db, unitOfWork, note, score }) => {
  note.score++;
  const work = () => unitOfWork.commit().then(() => Promise.reject(new RangeError()));
  await assert.rejects(db.transaction(work), RangeError);
  assert.deepEqual([await score(), note.version], [0, 1]);
  await db.withSession(() => unitOfWork.commit());
  assert.equal(await score(), 1);
});

test("is undone if its own mapper then fails", async ({ db, score }) => {
  for (const method of ["update", "updateMany"] as const) {
    class Failing extends TableDataMapper<Note> {}
    Failing.prototype[method] = async function (...args: unknown[]) {
      await Reflect.apply(TableDataMapper.prototype[method], this, args);
      throw new RangeError("afterwards");
    };
    const mapper = new Failing(db, { table: "notes", entity: Note, columns: ["id", "score"] });
    const unitOfWork = createUnitOfWork(db);
    (await new Repository(Note, mapper, unitOfWork).getById(1)).score++;
    await assert.rejects(unitOfWork.commit(), /afterwards/);
    assert.equal(await score(), 0);
  }
});

test("is undone if a wrapper of its connection then fails", async ({ db, score }) => {
  const execute = db.execute.bind(db);
  const failing: IConnection["execute"] = (...args) => execute(...args).then(stop);
  const proxy = new Proxy(db, {
    get(target, key) {
      const member = key === "execute" ? failing : Reflect.get(target, key);
      return typeof member === "function" ? member.bind(target) : member;
    },
  });
  const edit = async (mapped: IConnection) => {
    const unitOfWork = createUnitOfWork(db);
    (await new Repository(Note, noteMapper(mapped), unitOfWork).getById(1)).score++;
    await assert.rejects(unitOfWork.commit(), /Stop/);
    assert.equal(await score(), 0);
  };
  await edit(proxy);
  await edit(Object.assign(db, { execute: failing }));
});

test("is undone if its snapshot cannot be taken", async ({ db, score }) => {
  const mapper = new TableDataMapper<Note>(db, {
    table: "notes",
    version: "version",
    // The mapper sets the next version after it has read the entity, and before the snapshot.
    toRow: ({ id, score, version }) => ({ id, score, version, name: version > 1 && new WeakSet() }),
    fromRow: ({ id, name, score }) => new Note(id, name, score),
  });
  const unitOfWork = createUnitOfWork(db);
  (await new Repository(Note, mapper, unitOfWork).getById(1)).score++;
  await assert.rejects(unitOfWork.commit(), /Cannot see changes inside WeakSet/);
  assert.equal(await score(), 0);
});

test("is a transaction that an onQuery hook can write in", async ({ real, proxy, score }) => {
  const verbs: string[] = [];
  await using db: IConnection = await connect(proxy.url, {
    onQuery({ sql }) {
      verbs.push(sql.split(" ")[0]);
      if (sql.startsWith("UPDATE")) return db.execute("INSERT INTO posts (title) VALUES ('audit')");
    },
  });
  const { notes, unitOfWork } = open(db);
  (await notes.getById(1)).score++;
  await unitOfWork.commit();
  assert.equal(verbs.join(" "), "SELECT BEGIN UPDATE INSERT COMMIT");
  assert.deepEqual([await score(), await scalar(real, "SELECT count(*) FROM posts")], [1, 3]);
});

test("waits for a locked row in a transaction, which its loss undoes", async (context) => {
  const { real, db, unitOfWork, note, score } = context;
  const id = await sessionId(db);
  const activity = (sql: string) =>
    real.outsideTransaction(() =>
      real.query(`SELECT 1 FROM pg_stat_activity WHERE pid = ${id}${sql}`)
    );
  const whileLocked = (work: () => Promise<unknown>) =>
    real.transaction(async () => {
      await real.query("SELECT * FROM notes FOR UPDATE");
      note.score++;
      const committing = unitOfWork.commit().then(() => "stored", () => "failed");
      const waiting = " AND wait_event_type = 'Lock' AND query LIKE 'UPDATE%'";
      await until(async () => (await activity(waiting)).length);
      await work();
      return [committing];
    }).then(([committing]) => committing);
  assert.equal(await whileLocked(async () => {}), "stored");
  assert.equal(await scalar(db, "SHOW lock_timeout"), "0");
  assert.equal(await whileLocked(() => db.close()), "failed");
  await until(async () => (await activity("")).length === 0);
  assert.equal(await score(), 1);
});

test("gets a new connection if the server ended the old one", async (context) => {
  const { db, real, unitOfWork, note, proxy, score } = context;
  const id = await sessionId(db);
  // The news of the end is held back until the update is on its way.
  const release = proxy.holdAnswers();
  await kill(real, id);
  note.score++;
  proxy.writes = 0;
  const committing = unitOfWork.commit();
  await until(() => proxy.writes === 1);
  release();
  await committing;
  assert.deepEqual([await score(), note.version], [1, 2]);
});

test("whose answer is lost says so, and is not repeated", async (context) => {
  const { unitOfWork, note, proxy, score } = context;
  note.score++;
  proxy.cutsAnswer = "SELECT 1";
  await assert.rejects(
    unitOfWork.commit(),
    ({ message, cause }) =>
      /may or may not be/.test(message) && cause instanceof ConnectionException,
  );
  assert.deepEqual([await score(), note.version], [1, 1]);
});

testEngines("a model's lone update is one statement, unless it moves a key", async (context) => {
  await createTables(context);
  await fill(context);
  await using proxy = startProxy(context.url);
  await using db = await connect(proxy.url);
  const { articles, users, unitOfWork } = model.open(db);
  const article = await articles.getOneBy({ title: "A" }, { with: ["author"] });
  const bob = await users.getOneBy({ name: "Bob" }, { with: ["articles"] });
  const roundTrips = async () => (proxy.writes = 0, await unitOfWork.commit(), proxy.writes);
  const { updatedAt } = article;

  article.rating = 1;
  assert.equal(await roundTrips(), 1);
  assert.ok(article.updatedAt > updatedAt);
  const stored = await model.open(db).articles.getById(article.id);
  assert.deepEqual([stored.rating, stored.version, stored.updatedAt], [1, 2, article.updatedAt]);

  article.authorId = bob.id;
  assert.equal(await roundTrips(), 2);
  assert.ok(article.author === bob && bob.articles.includes(article));
}, ["postgresql"]);
