import assert from "node:assert/strict";
import { connect, type Row } from "../../databases/mod.ts";
import {
  ComparatorRegistry,
  createUnitOfWork,
  type EntityId,
  type IDataMapper,
  IdGeneratorRegistry,
  IntSequenceIdGenerator,
  Repository,
  SqlDataMapper,
  StaleEntityException,
  TableDataMapper,
} from "../../orm/mod.ts";
import { testEngines } from "../support/engines.ts";
import { Note, pauseAt, Post, setUp } from "./support.ts";

class Story {
  constructor(public id: number | null, public title: string) {}
}

class StoryMapper extends SqlDataMapper<Story> {
  add(story: Story) {
    return this.writeConnection.execute("INSERT INTO posts (title) VALUES (?)", [story.title]);
  }
  update({ id, title }: Story) {
    return this.writeConnection.execute("UPDATE posts SET title = ? WHERE id = ?", [title, id]);
  }
  delete({ id }: Story) {
    return this.writeConnection.execute("DELETE FROM posts WHERE id = ?", [id]);
  }
  getAll() {
    return this.read("SELECT * FROM posts ORDER BY id");
  }
  getById(id: EntityId) {
    return this.read("SELECT * FROM posts WHERE id = ?", [id], SqlDataMapper.VALUE_TYPE_ENTITY);
  }
  getByTitle(title: string) {
    const sql = "SELECT * FROM posts WHERE title LIKE :title";
    return this.read(sql, { title }, SqlDataMapper.VALUE_TYPE_ENTITY, true);
  }
  countWords() {
    return 0;
  }
  protected loadEntity(row: Row) {
    return new Story(row.id as number, row.title as string);
  }
}

class Stories extends Repository<Story, StoryMapper> {
  getByTitle(title: string): Promise<Story> {
    return this.getFromDataMapper("getByTitle", [title]);
  }

  /** Never called: each line must fail the type check. */
  misuse() {
    // @ts-expect-error The mapper has no such method.
    this.getFromDataMapper("getByTitel", ["a"]);
    // @ts-expect-error The argument has the wrong type.
    this.getFromDataMapper("getByTitle", [1]);
    // @ts-expect-error The argument is missing.
    this.getFromDataMapper("getByTitle");
    // @ts-expect-error The method gives no entities.
    this.getFromDataMapper("countWords");
    // @ts-expect-error Only a mapper with findBy gives its repository one.
    this.findBy({});
    return this.getFromDataMapper("getAll") satisfies Promise<Story[]>;
  }
}

testEngines("hand-written SQL works with a sequence generator and own finders", async (context) => {
  const { db, spy, titles } = await setUp(context, ["a"]);
  const idGeneratorRegistry = new IdGeneratorRegistry();
  idGeneratorRegistry.registerIdGenerator(Story, new IntSequenceIdGenerator("posts_id_seq"));
  const unitOfWork = createUnitOfWork(db, { idGeneratorRegistry });
  const stories = new Stories(Story, new StoryMapper(db), unitOfWork);
  const added = [new Story(null, "b"), new Story(-1, "c")];
  added.forEach((story) => stories.add(story));
  (await stories.getByTitle("a")).title = "z";
  await unitOfWork.commit();
  await unitOfWork.commit();
  assert.deepEqual(spy.writes(), ["INSERT", "INSERT", "UPDATE"]);
  assert.deepEqual([added.map(({ id }) => id), await titles()], [[2, 3], ["z", "b", "c"]]);
  assert.equal(await stories.getByTitle("c"), added[1]);
  assert.deepEqual(await stories.findByIds([3, 9, 2]), added.toReversed());
  await assert.rejects(stories.getByTitle("%"), /3 rows/);

  await db.execute("DELETE FROM posts WHERE id = 2");
  added[0].title = "gone";
  await assert.rejects(unitOfWork.commit(), StaleEntityException);
});

testEngines("an entity that got no id is stored, and editing it is an error", async (context) => {
  const { db, titles } = await setUp(context);
  const unitOfWork = createUnitOfWork(db);
  const stories = new Repository(Story, new StoryMapper(db), unitOfWork);
  const added = [new Story(null, "a"), new Story(null, "b")];
  added.forEach((story) => stories.add(story));
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["a", "b"]);
  added[0].title = "c";
  await assert.rejects(unitOfWork.commit(), /update Story: it has no id/);
});

testEngines(
  "a mapper that reads its entity late, or sets its id, loses no edit",
  async (context) => {
    const { db, spy, titles } = await setUp(context);
    const sql = new StoryMapper(db);
    const mapper: IDataMapper<Story> = {
      async add(story) {
        await sql.add(story);
        story.id = 1;
      },
      async update(story) {
        await db.query("SELECT 1");
        await sql.update(story);
      },
      delete: (story) => sql.delete(story),
      getAll: () => sql.getAll(),
      getById: (id) => sql.getById(id),
    };
    const unitOfWork = createUnitOfWork(db);
    const story = new Story(null, "a");
    new Repository(Story, mapper, unitOfWork).add(story);
    await unitOfWork.commit();
    await unitOfWork.commit();
    assert.deepEqual(spy.writes(), ["INSERT"]);

    story.title = "b";
    const pause = pauseAt(spy, "SELECT 1");
    const running = unitOfWork.commit();
    await pause.reached;
    story.title = "c";
    pause.resume();
    await running;
    story.title = "b";
    await unitOfWork.commit();
    assert.deepEqual(await titles(), ["b"]);
  },
);

testEngines("a write that outlives its failed commit is refused", async (context) => {
  const { db, titles } = await setUp(context);
  const ended = Promise.withResolvers<void>();
  let straggler!: Promise<unknown>;
  class Hasty extends StoryMapper {
    override add(story: Story): never {
      straggler = ended.promise.then(() => super.add(story));
      throw new Error("first");
    }
  }
  const unitOfWork = createUnitOfWork(db);
  new Repository(Story, new Hasty(db), unitOfWork).add(new Story(null, "a"));
  await assert.rejects(unitOfWork.commit(), /first/);
  ended.resolve();
  await assert.rejects(straggler, /ended/);
  assert.deepEqual(await titles(), []);
});

testEngines("a comparator and clone() stand in for toRow, and outrank it", async (context) => {
  const { db, spy, column } = await setUp(context, ["a"]);
  class Page extends Post {
    clone = () => new Page(this.getId(), this.getTitle());
  }
  const sql = new StoryMapper(db);
  const mapper: IDataMapper<Page> = {
    add() {},
    update: (page) => sql.update(new Story(page.getId(), page.getTitle())),
    delete() {},
    getAll: () => [],
    getById: () => new Page(1, "a"),
  };
  const comparatorRegistry = new ComparatorRegistry();
  const unitOfWork = createUnitOfWork(db, { comparatorRegistry });
  const pages = new Repository(Page, mapper, unitOfWork);
  await assert.rejects(pages.getById(1), /#private/);
  comparatorRegistry.registerComparator(Page, (a, b) => a.getTitle() === b.getTitle());
  comparatorRegistry.registerComparator(Note, (a, b) => a.name === b.name);
  (await pages.getById(1)).setTitle("b");
  const columns = ["id", "name", "score", "version"] as const;
  const notes = new TableDataMapper(db, { table: "notes", entity: Note, columns });
  const note = new Note(null, "n");
  new Repository(Note, notes, unitOfWork).add(note);
  await unitOfWork.commit();
  note.score = 5;
  await unitOfWork.commit();
  assert.deepEqual(spy.writes(), ["INSERT", "UPDATE"]);
  note.name = "m";
  await unitOfWork.commit();
  assert.deepEqual(await column("SELECT score FROM notes"), [5]);
  assert.deepEqual(await column("SELECT title FROM posts"), ["b"]);
});

Deno.test("reads go to the read connection, except inside a transaction", async () => {
  await using primary = await connect("sqlite::memory:");
  await using replica = await connect("sqlite::memory:");
  await primary.execute("CREATE TABLE posts AS SELECT 1 AS id, 'primary' AS title");
  await replica.execute("CREATE TABLE posts AS SELECT 1 AS id, 'replica' AS title");
  const mapper = new StoryMapper(replica, primary);
  assert.equal((await mapper.getById(1))?.title, "replica");
  assert.equal((await primary.transaction(() => mapper.getById(1)))?.title, "primary");
});
