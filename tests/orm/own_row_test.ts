import assert from "node:assert/strict";
import { ForeignKeyViolationException, type IConnection } from "../../databases/mod.ts";
import {
  CachedSqlDataMapper,
  createUnitOfWork,
  type EntityClass,
  EntityNotFoundException,
  is,
  MemoryCacheStore,
  Repository,
  StaleEntityException,
  TableDataMapper,
  type TableMapping,
  type UnitOfWork,
} from "../../orm/mod.ts";
import { ID_COLUMN, testEngines } from "../support/engines.ts";
import { Note, open, Post, setUp } from "./support.ts";

class Item {
  // deno-lint-ignore no-explicit-any
  [column: string]: any;
}

function repositoryOf(
  db: IConnection,
  table: string,
  columns: string[],
  work: UnitOfWork = createUnitOfWork(db),
  settings: object = {},
) {
  const entity: EntityClass<Item> = class extends Item {};
  const mapper = new TableDataMapper<Item>(db, { table, entity, columns, ...settings });
  const make = (cells: object): Item => Object.assign(Object.create(entity.prototype), cells);
  return { work, mapper, make, items: new Repository(entity, mapper, work) };
}

testEngines("a result that is not exactly the entity's row is refused", async (context) => {
  const { db, posts, registry } = await setUp(context, ["a", "b"]);
  await db.execute("INSERT INTO notes VALUES (7, 'n', 1, NULL, 1), (8, 'm', 1, NULL, 1)");
  const join = "FROM posts p JOIN notes n ON n.score = p.id";
  await assert.rejects(posts.findByQuery(`SELECT * ${join}`), /several columns named "id"/);
  await assert.rejects(posts.findByQuery(`SELECT * FROM (SELECT * ${join}) q`), /name.* .id/);
  await assert.rejects(posts.findByQuery("SELECT id FROM posts"), /"posts.title".*Select/);
  await assert.rejects(
    posts.findByQuery(`SELECT p.id, n.name AS title ${join}`),
    /different rows have "1"/,
  );
  await assert.rejects(
    posts.findByQuery("SELECT p.* FROM notes n LEFT JOIN posts p ON p.id = n.id"),
    /"posts.id": it is NULL/,
  );
  assert.deepEqual(registry.getEntities(), []);
  const found = await posts.findByQuery(`SELECT p.*, n.name, n.score ${join}`);
  assert.deepEqual(found.map((post) => post.getTitle()), ["a", "a"]);

  for (const id of [9, "abc", "1abc", "1\0", 99999999999, NaN]) {
    await assert.rejects(posts.getById(id), EntityNotFoundException);
    assert.equal(await posts.findById(id), null);
  }
  assert.deepEqual(await posts.findBy({ title: "a\0b" }), []);
  assert.equal(await posts.count({ title: ["x\0", "b"] }), 1);
});

testEngines("a write by an id that is not unique rolls back", async ({ db }) => {
  await db.execute("CREATE TABLE links (id integer, track integer)");
  await db.execute("INSERT INTO links VALUES (1, 1), (1, 2), (2, 3)");
  const stored = () => db.query("SELECT * FROM links ORDER BY track");
  const before = await stored();
  for (const tracks of [[1], [1, 3]]) {
    for (const action of ["delete", "edit"]) {
      const { items, work } = repositoryOf(db, "links", ["id", "track"]);
      for (const item of await items.findBy({ track: tracks })) {
        if (action === "delete") items.delete(item);
        else item.track += 10;
      }
      await assert.rejects(work.commit(), /"links.id": it is not unique/);
    }
  }
  const { items, mapper, make } = repositoryOf(db, "links", ["id", "track"]);
  await assert.rejects(mapper.delete(make({ id: 1, track: 1 })), /not unique/);
  await assert.rejects(items.getAll(), /different rows/);
  assert.deepEqual(await stored(), before);
});

testEngines("the mapping's key is the id, whatever else is named id", async ({ db, engine }) => {
  class Visit {
    constructor(public no: number | null, public id: number | null) {}
  }
  await db.execute(`CREATE TABLE visits (visit_${ID_COLUMN[engine]}, id integer)`);
  await db.execute("INSERT INTO visits (id) VALUES (700), (700), (2)");
  const settings = { table: "visits", id: "visit_id" };
  const mappings: TableMapping<Visit>[] = [
    { ...settings, entity: Visit, columns: { no: "visit_id", id: "id" } },
    {
      ...settings,
      toRow: ({ no, id }) => ({ visit_id: no, id }),
      fromRow: (row) => new Visit(row.visit_id, row.id),
    },
  ];
  for (const mapping of mappings) {
    const work = createUnitOfWork(db);
    const mapper = new TableDataMapper(db, mapping);
    const visits = new Repository(Visit, mapper, work);
    assert.equal(new Set(await visits.getAll()).size, await visits.count());
    assert.deepEqual(await visits.getById(2), new Visit(2, 700));
    const added = [new Visit(null, 900), new Visit(null, null)];
    added.forEach((visit) => visits.add(visit));
    await assert.rejects(db.transaction(() => work.commit().then(() => Promise.reject())));
    assert.deepEqual(added, [new Visit(null, 900), new Visit(null, null)]);
    await work.commit();
    assert.deepEqual(added.map(({ id }) => id), [900, null]);
    for (const visit of added) assert.deepEqual(await mapper.getById(visit.no!), visit);
  }
});

testEngines("a locking read refreshes an entity, unless it was edited", async (context) => {
  const { db, notes, posts, unitOfWork, column } = await setUp(context, ["a"]);
  await db.execute("INSERT INTO notes VALUES (1, 'n', 100, NULL, 1)");
  const lock = () => notes.findByQuery("SELECT * FROM notes FOR UPDATE");
  const deposit = () => db.execute("UPDATE notes SET score = score + 50, version = version + 1");
  const note = await notes.getById(1);
  await deposit();
  await notes.findByQuery("SELECT * FROM notes WHERE name <> 'FOR UPDATE'");
  assert.equal(note.score, 100);
  await db.transaction(async () => {
    assert.equal((await lock())[0], note);
    note.score -= 10;
    await lock();
    await unitOfWork.commit();
  });
  assert.deepEqual(await column("SELECT score FROM notes"), [140]);
  note.score = 0;
  await deposit();
  await assert.rejects(db.transaction(lock), StaleEntityException);

  class Shouting extends Post {
    override setTitle(title: string) {
      super.setTitle(`${title}!`);
    }
  }
  const mapper = new TableDataMapper<Shouting>(db, {
    table: "posts",
    toRow: (post) => ({ id: post.getId(), title: post.getTitle() }),
    fromRow: (row) => new Shouting(row.id, row.title),
  });
  const shouts = new Repository(Shouting, mapper, createUnitOfWork(db));
  const [post, shout] = [await posts.getById(1), await shouts.getById(1)];
  await db.execute("UPDATE posts SET title = 'b'");
  assert.equal((await posts.findByQuery("SELECT * FROM posts FOR UPDATE"))[0], post);
  await assert.rejects(shouts.findByQuery("SELECT * FROM posts FOR UPDATE"), /Detach it/);
  assert.deepEqual([post.getTitle(), shout.getTitle()], ["b", "a"]);
}, ["postgresql", "mysql"]);

testEngines("children move before their old parent is deleted", async ({ db, engine }) => {
  await db.execute(`CREATE TABLE folders (${ID_COLUMN[engine]}, name varchar(9) UNIQUE)`);
  const targets = [["folder_id", "id", "CASCADE"], ["home", "name", "CASCADE"], [
    "home",
    "name",
    "RESTRICT",
  ]];
  for (const [key, target, action] of targets) {
    for (const parentIsNew of [false, true]) {
      await db.execute(`DROP TABLE IF EXISTS docs; DELETE FROM folders;
        CREATE TABLE docs (id integer PRIMARY KEY, folder_id integer, home varchar(9),
          FOREIGN KEY (${key}) REFERENCES folders (${target}) ON DELETE ${action});
        INSERT INTO folders VALUES (1, 'old'), (2, 'new');
        INSERT INTO docs VALUES (1, 1, 'old'), (2, 1, 'old')`);
      const { items: folders, work, make } = repositoryOf(db, "folders", ["id", "name"]);
      const [old, kept] = await folders.getAll();
      const parent = parentIsNew ? make({ id: 4, name: "newer" }) : kept;
      const docs = await repositoryOf(db, "docs", ["id", key], work).items.getAll();
      for (const doc of docs) doc[key] = parent[target];
      folders.delete(old);
      folders.add(parent);
      await work.commit();
      const rows = await db.query(`SELECT ${key} AS parent FROM docs`);
      assert.deepEqual(rows, [{ parent: parent[target] }, { parent: parent[target] }]);
      assert.deepEqual(await db.query("SELECT id FROM folders WHERE name = 'old'"), []);
    }
  }
});

testEngines("no order of writes lets a cascade undo one in silence", async ({ db }) => {
  await db.execute("CREATE TABLE folders (id integer PRIMARY KEY)");
  for (const action of ["CASCADE", "SET NULL"]) {
    await db.execute(`DROP TABLE IF EXISTS docs; DELETE FROM folders;
      CREATE TABLE docs (id integer PRIMARY KEY, folder integer, size integer,
        FOREIGN KEY (folder) REFERENCES folders (id) ON DELETE ${action});
      INSERT INTO folders VALUES (1), (2); INSERT INTO docs VALUES (1, 2, 0)`);
    const { items: folders, work, make } = repositoryOf(db, "folders", ["id"]);
    const docs = repositoryOf(db, "docs", ["id", "folder", "size"], work);
    const [doc, added] = [await docs.items.getById(1), docs.make({ id: 2, folder: 1, size: 0 })];
    folders.delete(await folders.getById(1));
    docs.items.add(added);
    doc.size = 9;
    await assert.rejects(
      work.commit(),
      ({ cause }) => cause instanceof ForeignKeyViolationException,
    );
    work.detach(added);
    doc.folder = 1;
    await assert.rejects(work.commit(), /refers to a row that this commit deletes/);
    folders.add(make({ id: 1 }));
    await work.commit();
    assert.deepEqual(await db.query("SELECT * FROM docs"), [{ id: 1, folder: 1, size: 9 }]);
  }
});

testEngines("a commit that fails tries no other order", async (context) => {
  const { db, spy, posts, notes, unitOfWork } = await setUp(context, ["a", "b"]);
  await db.execute("INSERT INTO notes VALUES (1, 'n', 0, NULL, 1), (2, 'm', 0, NULL, 1)");
  for (const id of [2, 1]) (await notes.getById(id)).name = "edited";
  await db.execute("UPDATE notes SET version = 2 WHERE id = 1");
  const twin = new Post(null, "a");
  posts.add(twin);
  posts.delete(await posts.getById(2));
  spy.verbs();
  await assert.rejects(unitOfWork.commit(), /unique|duplicate/i);
  assert.deepEqual(spy.writes(), ["INSERT"]);

  unitOfWork.detach(twin);
  posts.add(await posts.getById(2));
  await assert.rejects(unitOfWork.commit(), StaleEntityException);
  assert.deepEqual(spy.writes(), []);
});

testEngines("a float that a query rounded is not stored so", async ({ db }) => {
  await db.execute(`CREATE TABLE samples (id integer PRIMARY KEY, size float);
    INSERT INTO samples VALUES (1, 1234567.875)`);
  const { items, work, mapper } = repositoryOf(db, "samples", ["id", "size"]);
  const [item] = await items.findByQuery("SELECT * FROM samples");
  work.scheduleForUpdate(item);
  await work.commit();
  await mapper.update(item);
  assert.deepEqual(await db.query("SELECT size + 0e0 AS n FROM samples"), [{ n: 1234567.875 }]);
}, ["mysql"]);

testEngines("a cache finds nothing for an id that its column cannot hold", async ({ db }) => {
  await db.execute("CREATE TABLE things (id integer PRIMARY KEY)");
  const { mapper } = repositoryOf(db, "things", ["id"]);
  const cached = new CachedSqlDataMapper(new MemoryCacheStore(), mapper, { prefix: "things" });
  assert.equal(await cached.getById("abc"), null);
});

testEngines("detected updates go by table and id, however they were loaded", async (context) => {
  const { db, spy, titles } = await setUp(context, ["a", "b"]);
  await db.execute("INSERT INTO notes VALUES (1, 'n', 0, NULL, 1), (2, 'm', 0, NULL, 1)");
  const written: unknown[] = [];
  class Logged extends TableDataMapper<Note> {
    override update(note: Note) {
      written.push(note.id);
      return super.update(note);
    }
  }
  const { unitOfWork, posts } = open(db);
  const mapper = new Logged(db, { table: "notes", entity: Note, columns: ["id", "score"] });
  (await posts.getById(2)).setTitle("c");
  const notes = new Repository(Note, mapper, unitOfWork);
  for (const id of [2, 1]) (await notes.getById(id)).score++;
  await unitOfWork.commit();
  const tables = spy.log.flatMap((sql) => /^UPDATE .(\w+)/.exec(sql)?.[1] ?? []);
  assert.deepEqual([tables, written], [["notes", "notes", "posts"], [1, 2]]);

  // The second must give up its title before the first takes it.
  (await posts.getById(2)).setTitle("d");
  (await posts.getById(1)).setTitle("c");
  await assert.rejects(unitOfWork.commit(), /unique|duplicate/i);
  unitOfWork.scheduleForUpdate(await posts.getById(2));
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["c", "d"]);
});

testEngines("findBy compares JSON and arrays as values", async ({ db, engine }) => {
  const kinds = { sqlite: ["text"], mysql: ["json", "text"], postgresql: ["json", "jsonb"] };
  for (const kind of kinds[engine]) {
    await db.execute(`DROP TABLE IF EXISTS docs; CREATE TABLE docs (id integer, doc ${kind});
      INSERT INTO docs VALUES (1, '{"a":  [1]}'), (2, '[1, 2]'), (3, '"1"'), (4, '1'), (5, NULL)`);
    const settings = { types: { doc: "json" } };
    const { items } = repositoryOf(db, "docs", ["id", "doc"], undefined, settings);
    const found = [];
    for (const doc of [{ a: [1] }, [1, 2], "1", 1, null, [2, 1], "\0"]) {
      found.push((await items.findBy({ doc })).map(({ id }) => id));
    }
    assert.deepEqual(found, [[1], [2], [3], [4], [5], [], []]);
    assert.equal(await repositoryOf(db, "docs", ["id"]).items.count({ doc: { a: [1] } }), 1);
    assert.equal(await repositoryOf(db, "docs", ["id"]).items.count({ doc: "[1, 2]" }), 1);
  }
  if (engine !== "postgresql") return;
  await db.execute(`CREATE TABLE lists (id integer, tags text[]);
    INSERT INTO lists VALUES (1, '{a,b}'), (2, '{a}'), (3, '{}')`);
  const { items } = repositoryOf(db, "lists", ["id", "tags"]);
  const found = [];
  for (const tags of [["a", "b"], ["a"], [], ["\0"], is.oneOf([["a"], []])]) {
    found.push((await items.findBy({ tags })).map(({ id }) => id));
  }
  assert.deepEqual(found, [[1], [2], [3], [], [2, 3]]);
});

testEngines("a table with rules takes inserts", async ({ db }) => {
  await db.execute(`CREATE SEQUENCE numbers;
    CREATE TABLE payments (id integer DEFAULT nextval('numbers'), amount integer);
    CREATE TABLE large () INHERITS (payments);
    CREATE RULE divert AS ON INSERT TO payments WHERE new.amount > 9
      DO INSTEAD INSERT INTO large VALUES (new.id, new.amount)`);
  const { items, work, make, mapper } = repositoryOf(db, "payments", ["id", "amount"]);
  const added = [[null, 1], [null, 10], [50, 2], [51, 20]]
    .map(([id, amount]) => make({ id, amount }));
  added.forEach((item) => items.add(item));
  await work.commit();
  assert.deepEqual(added.map(({ id }) => id), [1, 2, 50, 51]);
  assert.deepEqual(await mapper.getAll(), added);
}, ["postgresql"]);
