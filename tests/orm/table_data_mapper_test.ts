import assert from "node:assert/strict";
import { connect, type IConnection } from "../../databases/mod.ts";
import {
  createUnitOfWork,
  Repository,
  StaleEntityException,
  TableDataMapper,
  type TableMapping,
} from "../../orm/mod.ts";
import { QueryBuilder } from "../../query_builders/mod.ts";
import { ID_COLUMN, testEngines } from "../support/engines.ts";
import { Note, open, Post, setUp, watch } from "./support.ts";

async function storeNotes(db: IConnection, count: number) {
  const world = open(db);
  const all = Array.from({ length: count }, (_, index) => new Note(null, `n${index}`, index % 3));
  all.forEach((note) => world.notes.add(note));
  await world.unitOfWork.commit();
  return { ...world, all };
}

testEngines("thousands of writes take few statements, and get their ids", async (context) => {
  const { db, spy } = await setUp(context);
  // Without an index, each delete looks for the note's children in every row.
  await context.db.execute("CREATE INDEX parents ON notes (parent_id)");
  const { unitOfWork, notes, all } = await storeNotes(db, 4500);
  assert.equal(spy.writes().length, 3);
  for (const note of all.slice(0, 1000)) note.score = note.id!;
  await unitOfWork.commit();
  assert.equal(spy.writes().length, context.engine === "mysql" ? 5 : 1);
  assert.deepEqual(await open(db).notes.getAll(), all);
  const absent = Array.from({ length: 70_000 }, (_, index) => -index);
  assert.deepEqual(await open(db).notes.findByIds([...absent, 9]), [all[8]]);
  all.slice(1000).forEach((note) => notes.delete(note));
  await unitOfWork.commit();
  assert.deepEqual([spy.writes(), await notes.count()], [["DELETE", "DELETE"], 1000]);
});

testEngines("wide rows are chunked under the parameter limit", async ({ db: real, engine }) => {
  const names = Array.from({ length: 180 }, (_, index) => `c${index}`);
  const definitions = names.map((name) => `${name} varchar(9)`);
  await real.execute(`CREATE TABLE wide (${ID_COLUMN[engine]}, ${definitions})`);
  class Wide {
    constructor(public id: number | null, public cell: string) {}
  }
  const { db, spy } = watch(real);
  const mapper = new TableDataMapper<Wide>(db, {
    table: "wide",
    toRow: ({ id, cell }) => ({ id, ...Object.fromEntries(names.map((name) => [name, cell])) }),
    fromRow: (row) => new Wide(row.id, row.c179),
  });
  const unitOfWork = createUnitOfWork(db);
  const repository = new Repository(Wide, mapper, unitOfWork);
  // The brace keeps PostgreSQL from taking the rows as arrays.
  const all = Array.from({ length: 400 }, (_, index) => new Wide(null, `{${index}`));
  all.forEach((wide) => repository.add(wide));
  await unitOfWork.commit();
  assert.equal(spy.writes().length, engine === "sqlite" ? 3 : 2);
  all.slice(0, 200).forEach((wide) => wide.cell += "}");
  await unitOfWork.commit();
  assert.equal(spy.writes().length, 2);
  assert.deepEqual(await mapper.getAll(), all);
});

testEngines("large values are chunked by size", async ({ db: real, engine }) => {
  await real.execute(`CREATE TABLE posts (${ID_COLUMN[engine]}, title longtext)`);
  const { unitOfWork, posts } = open(real);
  for (let index = 0; index < 20; index++) posts.add(new Post(null, "x".repeat(1_000_000)));
  await unitOfWork.commit();
  assert.equal(await posts.count(), 20);
}, ["mysql"]);

testEngines("an update writes only the columns that changed", async (context) => {
  const { db } = await setUp(context);
  await storeNotes(db, 4);
  const mapping = { table: "notes", entity: Note, columns: ["id", "name", "score"] } as const;
  const unitOfWork = createUnitOfWork(db);
  const all = await new Repository(Note, new TableDataMapper(db, mapping), unitOfWork).getAll();
  await db.execute("UPDATE notes SET name = 'theirs', score = 9");
  all[0].name = all[2].name = "mine";
  all[1].score = 7;
  await unitOfWork.commit();
  all[3].score = 8;
  await unitOfWork.commit();
  const rows = await db.query("SELECT name, score FROM notes ORDER BY id");
  assert.deepEqual(rows.map(Object.values), [["mine", 9], ["theirs", 7], ["mine", 9], [
    "theirs",
    8,
  ]]);
});

testEngines("a version stops the second of two edits, alone or in a batch", async (context) => {
  const { db, column } = await setUp(context);
  const first = await storeNotes(db, 3);
  const late = await Promise.all([0, 1, 2, 3].map(async () => {
    const world = open(db);
    return { ...world, all: await world.notes.getAll() };
  }));
  first.all[1].name = "winner";
  await first.unitOfWork.commit();
  assert.equal(first.all[1].version, 2);
  late[0].all[1].name = "loser";
  late[1].all.forEach((note) => note.name = "loser");
  late[2].notes.delete(late[2].all[1]);
  late[3].all.forEach((note) => late[3].notes.delete(note));
  for (const { unitOfWork, all } of late) {
    await assert.rejects(unitOfWork.commit(), (error) => {
      assert(error instanceof StaleEntityException && error.entity === all[1]);
      return /Note "2".*version 1/.test(error.message);
    });
    assert.deepEqual(all.map(({ version }) => version), [1, 1, 1]);
  }
  assert.deepEqual(await column("SELECT name FROM notes ORDER BY id"), ["n0", "winner", "n2"]);

  await db.execute("DELETE FROM notes WHERE id = 1");
  first.all.forEach((note) => first.notes.delete(note));
  await first.unitOfWork.commit();
  assert.equal(await first.notes.count(), 0);
});

testEngines("a form's version is checked, and a bad one is named", async (context) => {
  const { db, column } = await setUp(context);
  await storeNotes(db, 1);
  async function submit(name: string, version: unknown) {
    const { unitOfWork, notes } = open(db);
    Object.assign(await notes.getById(1), { name, version });
    await unitOfWork.commit();
  }
  await submit("first", 1);
  await assert.rejects(submit("second", 1), StaleEntityException);
  for (const version of ["2", NaN, null]) {
    await assert.rejects(submit("third", version), /"notes.version": .* is not an integer/);
  }
  assert.deepEqual(await column("SELECT name FROM notes"), ["first"]);
});

testEngines("a private version starts at 1 and is set through its setter", async (context) => {
  const { db, column } = await setUp(context);
  class Doc extends Post {
    #version: number | null = null;
    getVersion = () => this.#version;
    setVersion(version: number) {
      this.#version = version;
    }
  }
  const mapper = new TableDataMapper<Doc>(db, {
    table: "notes",
    version: "version",
    toRow: (doc) => ({
      id: doc.getId(),
      name: doc.getTitle(),
      score: 0,
      version: doc.getVersion(),
    }),
    fromRow: (row) => new Doc(row.id, row.name),
  });
  const [unitOfWork, doc] = [createUnitOfWork(db), new Doc(null, "a")];
  new Repository(Doc, mapper, unitOfWork).add(doc);
  await unitOfWork.commit();
  doc.setTitle("b");
  await unitOfWork.commit();
  await unitOfWork.commit();
  assert.deepEqual([doc.getVersion(), await column("SELECT version FROM notes")], [2, [2]]);
});

testEngines("finders filter, sort and page, and track what they find", async (context) => {
  const { db, spy } = await setUp(context);
  await storeNotes(db, 7);
  await db.execute("UPDATE notes SET parent_id = 1 WHERE id > 5");
  const { unitOfWork, notes } = open(db);
  const ids = async (found: Promise<Note[]>) => (await found).map(({ id }) => id);
  assert.deepEqual(await ids(notes.findBy({ score: 0, parent_id: null })), [1, 4]);
  assert.deepEqual(await ids(notes.findBy({ score: [1, 2], parent_id: [1, null] })), [2, 3, 5, 6]);
  assert.deepEqual(await ids(notes.findBy({ score: [] })), []);
  assert.deepEqual(await ids(notes.findBy({ name: 0 })), []);
  const orderBy = { score: "desc" } as const;
  assert.deepEqual(await ids(notes.findBy({}, { orderBy, page: 2, pageSize: 3 })), [2, 7, 4]);
  assert.deepEqual(await ids(notes.findBy({}, { page: 2 ** 52, pageSize: 9 })), []);
  assert.deepEqual(await ids(notes.findBy({}, { offset: 5 })), [6, 7]);
  assert.deepEqual(await ids(notes.findBy({}, { limit: 0 })), []);
  assert.deepEqual([await notes.count(), await notes.count({ score: 0 })], [7, 3]);
  assert.equal(await notes.findOneBy({ name: "none" }), null);

  const query = new QueryBuilder(db.dialect).select("*").from("notes").where("score = 2");
  const [found] = await notes.findByQuery(query.orderBy("id"));
  assert.equal(await notes.findOneBy({}, { orderBy: { ...orderBy, id: "asc" } }), found);
  found.name = "edited";
  await unitOfWork.commit();
  assert.equal(await notes.count({ name: "edited" }), 1);

  const fresh = open(db).notes;
  await fresh.getById(2);
  spy.verbs();
  assert.deepEqual(await ids(fresh.findByIds([5, 2, "5", 99, 1n])), [5, 2, 1]);
  assert.deepEqual(await ids(fresh.findByIds(new Set([1, 2]))), [1, 2]);
  assert.deepEqual(spy.verbs(), ["SELECT"]);

  await assert.rejects(notes.findBy({ name: undefined }), /"name": its value is undefined/);
  await assert.rejects(notes.findBy({ "1 = 1 OR name": "" }), /column/);
  await assert.rejects(notes.findBy({}, { orderBy: { id: "asc, 1" as never } }), /neither/);
  await assert.rejects(notes.findBy({}, { page: 0, pageSize: 5 }), /0 as page/);
  assert.equal((await notes.findBy({}, { page: 1 })).length, 7);
  await assert.rejects(notes.findBy({}, { limit: NaN }), /as limit/);
  await assert.rejects(notes.findByQuery("SELECT name FROM notes"), /"notes.id".*no such column/);
});

testEngines("odd names, rows of only an id, and subclasses work", async ({ db: real, engine }) => {
  const quote = real.dialect.quoteIdentifier;
  await real.execute(
    `CREATE TABLE ${quote("order")} (${ID_COLUMN[engine]}, ${quote("Is it? :so")} varchar(9))`,
  );
  class Base {
    id?: number;
  }
  class Tagged extends Base {
    constructor(public tag?: string | null) {
      super();
    }
  }
  const { db, spy } = watch(real);
  const mapper = new TableDataMapper<Base>(db, {
    table: "order",
    toRow: (it) => ({ id: it.id, ...it instanceof Tagged && { "Is it? :so": it.tag } }),
    fromRow: (row) => Object.assign(new Tagged(row["Is it? :so"]), { id: row.id }),
  });
  const unitOfWork = createUnitOfWork(db);
  const repository = new Repository(Base, mapper, unitOfWork);
  const all = [new Base(), new Base(), new Tagged("a"), new Tagged("b"), new Tagged()];
  all.forEach((it) => repository.add(it));
  await unitOfWork.commit();
  assert.equal(spy.writes().length, 3);
  (await repository.getAll()).forEach((it, index) => assert.equal(it, all[index]));
  all.forEach((it) => it instanceof Tagged ? it.tag = null : unitOfWork.scheduleForUpdate(it));
  await unitOfWork.commit();
  assert.equal(await repository.count({ "Is it? :so": null }), 5);
});

testEngines("a subclass that overrides one write is not bypassed by batching", async (context) => {
  const { db, spy, column } = await setUp(context);
  await storeNotes(db, 2);
  const audited: Note[] = [];
  class Audited extends TableDataMapper<Note> {
    override async update(note: Note) {
      audited.push(await Promise.resolve(note));
      await super.update(note);
    }
  }
  const columns = ["id", "name", "version"] as const;
  const mapper = new Audited(db, { table: "notes", entity: Note, columns, version: "version" });
  const unitOfWork = createUnitOfWork(db);
  const all = await new Repository(Note, mapper, unitOfWork).getAll();
  all.forEach((note) => note.name += "!");
  await unitOfWork.commit();
  await unitOfWork.commit();
  assert.deepEqual([audited, spy.writes()], [all, ["INSERT", "UPDATE", "UPDATE"]]);
  assert.deepEqual(await column("SELECT version FROM notes"), [2, 2]);
});

Deno.test("a row type checks the mapping and the finders", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE posts AS SELECT 1 AS id, 'a' AS title");
  interface PostRow {
    id: number;
    title: string;
  }
  const mapping: TableMapping<Post, PostRow> = {
    table: "posts",
    toRow: (post) => ({ id: post.getId(), title: post.getTitle() }),
    fromRow: (row) => new Post(row.id, row.title),
  };
  const posts = new Repository(Post, new TableDataMapper(db, mapping), createUnitOfWork(db));
  assert.equal((await posts.findBy({ title: "a" }, { orderBy: { id: "desc" } })).length, 1);
  // @ts-expect-error There is no such column.
  await assert.rejects(posts.findBy({ titel: "a" }), /titel/);
  // @ts-expect-error There is no such column.
  await assert.rejects(posts.findBy({}, { orderBy: { titel: "asc" } }), /titel/);
  // @ts-expect-error The column holds strings.
  assert.equal(await posts.count({ title: 1 }), 0);
});

Deno.test("a mapping that cannot work says why", async () => {
  await using db = await connect("sqlite::memory:");
  const good = { table: "notes", entity: Note, columns: ["id", "name"] };
  const faults: [object, RegExp][] = [
    [{ table: "" }, /no name/],
    [{ columns: undefined }, /either toRow or columns/],
    [{ entity: undefined }, /give fromRow, or entity/],
    [{ entity: Post }, /#private fields: give fromRow/],
    [{ columns: ["name"] }, /must include "id"/],
    [{ columns: { id: "id", name: "id" } }, /a column twice/],
    [{ version: "version" }, /must include "version"/],
    [{ types: { name: "text" } }, /"notes.name": its type "text" is none of/],
  ];
  for (const [fault, message] of faults) {
    assert.throws(() => new TableDataMapper(db, { ...good, ...fault } as never), message);
  }
  const hidden = new TableDataMapper(db, { ...good, fromRow: () => new Post(1, "") } as never);
  assert.throws(() => hidden.toRow(new Post(1, "")), /"id" is not public/);
});
