import assert from "node:assert/strict";
import {
  BigIntSequenceIdGenerator,
  createUnitOfWork,
  type EntityId,
  IdAccessorRegistry,
  IdGeneratorRegistry,
  type IIdGenerator,
  IntSequenceIdGenerator,
  Repository,
  TableDataMapper,
  UuidV4Generator,
  UuidV7Generator,
} from "../../orm/mod.ts";
import type { IConnection } from "../../databases/mod.ts";
import { testEngines } from "../support/engines.ts";
import { Note, open, Post, setUp } from "./support.ts";

class Item {
  constructor(public id: EntityId | null, public name: string) {}
}

function openItems(db: IConnection, generator?: IIdGenerator<Item>) {
  const idGeneratorRegistry = new IdGeneratorRegistry();
  if (generator) idGeneratorRegistry.registerIdGenerator(Item, generator);
  const unitOfWork = createUnitOfWork(db, { idGeneratorRegistry });
  const mapper = new TableDataMapper(db, { table: "items", entity: Item, columns: ["id", "name"] });
  const items = new Repository(Item, mapper, unitOfWork);
  async function store(...ids: (EntityId | null)[]) {
    const added = ids.map((id) => new Item(id, crypto.randomUUID()));
    added.forEach((item) => items.add(item));
    await unitOfWork.commit();
    return added;
  }
  return { unitOfWork, items, store };
}

Deno.test("accessors come from a registration, from getId() or from a public id", () => {
  class Page {
    slug = "home";
  }
  class Wiki extends Page {}
  class Secret {
    private key = -1;
    peek = () => this.key;
  }
  const ids = new IdAccessorRegistry();
  const [page, secret, post, note] = [new Wiki(), new Secret(), new Post(1, ""), new Note(2, "")];
  assert.throws(() => ids.getEntityId(page), /id of Wiki.*registerIdAccessors/);
  ids.registerIdAccessors(Page, (it) => it.slug);
  assert.throws(() => ids.setEntityId(page, "x"), /pass a setter/);
  ids.registerIdAccessors([Page, Wiki], (it) => it.slug, (it, id) => it.slug = id);
  ids.registerReflectionIdAccessors(Secret, "key");
  const all = [page, secret, post, note];
  assert.deepEqual(all.map((it) => ids.getEntityId(it)), ["home", -1, 1, 2]);
  all.forEach((it) => ids.setEntityId(it, 9));
  assert.deepEqual([page.slug, secret.peek(), post.getId(), note.id], [9, 9, 9, 9]);
  ids.registerReflectionIdAccessors([Post], "id");
  assert.throws(() => ids.getEntityId(post), /#private field, use registerIdAccessors/);
});

Deno.test("version 7 UUIDs hold the time, and rise even in a burst", () => {
  const [generator, start] = [new UuidV7Generator(), Date.now()];
  const ids = Array.from({ length: 20_000 }, () => generator.generate());
  assert.deepEqual([...new Set(ids)].sort(), ids);
  const shape = /^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
  assert(ids.every((id) => shape.test(id)));
  const time = parseInt(ids[0].replace("-", "").slice(0, 12), 16);
  assert(time >= start && time <= Date.now());
});

testEngines(
  "generators fill empty ids before the insert, and a failure empties them",
  async ({ db }) => {
    await db.execute("CREATE TABLE items (id varchar(36) PRIMARY KEY, name varchar(36) NOT NULL)");
    const custom: IIdGenerator<Item> = {
      generate: (item) => Promise.resolve(`c${item.name.slice(0, 30)}`),
      getEmptyValue: () => "none",
      isPostInsert: () => false,
    };
    const cases = [[new UuidV4Generator(), /^.{14}4/], [new UuidV7Generator(), /^.{14}7/], [
      custom,
      /^c/,
    ]] as const;
    for (const [index, [generator, shape]] of cases.entries()) {
      const { unitOfWork, items, store } = openItems(db, generator);
      const empty = generator.getEmptyValue(new Item(null, ""))!;
      const [made, given] = await store(empty, `mine ${index}`);
      assert.match(String(made.id), shape);
      assert.equal(given.id, `mine ${index}`);
      assert.equal((await openItems(db).items.getById(made.id!)).name, made.name);
      const doomed = new Item(empty, "doomed");
      items.add(doomed);
      items.add(new Item(given.id, "twin"));
      await assert.rejects(unitOfWork.commit());
      assert.equal(doomed.id, empty);
    }
    const broken = openItems(db, { ...custom, generate: () => undefined as never });
    await assert.rejects(broken.store(null), /generator gave "undefined"/);
    await assert.rejects(openItems(db).store(null), /gave no id|null|default/i);
  },
);

testEngines("sequence generators keep a batch together, and convert its ids", async (context) => {
  const { db, spy } = await setUp(context);
  for (
    const [generator, expected] of [
      [new IntSequenceIdGenerator("posts_id_seq"), [1, 2, 3]],
      [new BigIntSequenceIdGenerator("posts_id_seq"), [4n, 5n, 6n]],
    ] as const
  ) {
    const idGeneratorRegistry = new IdGeneratorRegistry();
    idGeneratorRegistry.registerIdGenerator(Post, generator);
    const { unitOfWork, posts } = open(db, { idGeneratorRegistry });
    const added = [null, -1, 0].map((id) => new Post(id, crypto.randomUUID()));
    added.forEach((post) => posts.add(post));
    await unitOfWork.commit();
    await unitOfWork.commit();
    assert.deepEqual([added.map((post) => post.getId()), spy.writes()], [expected, ["INSERT"]]);
  }
});

testEngines("ids past 2^53 stay exact and apart", async ({ db, engine }) => {
  const first = 2n ** 53n - 1n;
  const key = {
    sqlite: "integer",
    postgresql: `bigint GENERATED BY DEFAULT AS IDENTITY (START ${first + 1n})`,
    mysql: "bigint AUTO_INCREMENT",
  }[engine];
  await db.execute(`CREATE TABLE items (id ${key} PRIMARY KEY, name varchar(36))`);
  const { unitOfWork, items, store } = openItems(db);
  const added = await store(Number(first), null, null, null);
  assert.deepEqual(added.map(({ id }) => id), [Number(first), first + 1n, first + 2n, first + 3n]);
  (await items.getAll()).forEach((item, index) => assert.equal(item, added[index]));
  assert.equal(await items.getById(String(first + 2n)), added[2]);
  added[1].name = "one";
  added[2].name = "two";
  items.delete(added[3]);
  await unitOfWork.commit();
  const fresh = openItems(db).items;
  assert.equal((await fresh.getById(first + 2n)).name, "two");
  const found = await fresh.findByIds([first + 1n, first + 3n, first + 4n]);
  assert.deepEqual(found, [added[1]]);
  await assert.rejects(openItems(db, new IntSequenceIdGenerator()).store(null), /BigIntSequence/);
});

testEngines("one instance for one row, however its id is spelled", async (context) => {
  const { db, posts } = await setUp(context, ["a"]);
  const loaded = await Promise.all([1, "1", 1n, "01", "+1"].map((id) => posts.getById(id)));
  assert.equal(new Set(loaded).size, 1);
  loaded[0].setTitle("unsaved");
  assert.equal((await posts.getAll())[0].getTitle(), "unsaved");
  assert.deepEqual(await posts.findByIds(["001"]), [loaded[0]]);

  await db.execute("CREATE TABLE items (id integer PRIMARY KEY, name varchar(36))");
  const { items, store } = openItems(db);
  const added = await store(0, "5", "007");
  assert.deepEqual(added.map(({ id }) => id), [0, "5", 7]);
  (await items.getAll()).forEach((item, index) => assert.equal(item, added[index]));
});

testEngines("a UUID column's own spelling wins", async ({ db }) => {
  await db.execute("CREATE TABLE items (id uuid PRIMARY KEY, name text)");
  const { items, store } = openItems(db);
  const id = "0190A6F1-AAAA-7BBB-8CCC-DDDDEEEEFFFF";
  const [item] = await store(id);
  assert.equal((await items.getAll())[0], item);
  assert.equal(await items.getById(id), item);
}, ["postgresql"]);

testEngines("an id that its column cannot hold finds nothing", async (context) => {
  const { db } = await setUp(context, ["a", "b"]);
  await db.execute("CREATE TABLE items (id varchar(9) PRIMARY KEY, name varchar(36))");
  await openItems(db).store("home", "1up");
  const check = async () => {
    for (const id of ["1up", "", 1.5, 99999999999, 10n ** 30n]) {
      assert.equal(await open(db).posts.findById(id), null, String(id));
    }
    const found = await open(db).posts.findByIds([2, "1up", 99999999999]);
    assert.deepEqual(found.map((post) => post.getTitle()), ["b"]);
    assert.deepEqual(await openItems(db).items.findByIds([0, 1]), []);
  };
  await check();
  await db.transaction(check);
  await assert.rejects(open(db).posts.getById(3), /Cannot find Post with id "3"/);
});

testEngines("MySQL's ids are right with a step, and for an id of 0", async (context) => {
  const { db, unitOfWork, posts } = await setUp(context);
  const added = [null, null, null, 0, 0, 500, null].map((id, index) => new Post(id, `${index}`));
  added.forEach((post) => posts.add(post));
  await db.withSession(async () => {
    await db.execute("SET SESSION auto_increment_increment = 7");
    await unitOfWork.commit();
  });
  const rows = added.map((post) => ({ id: post.getId(), title: post.getTitle() }));
  assert.deepEqual(await db.query("SELECT id, title FROM posts ORDER BY title"), rows);
  assert.equal(added[1].getId(), 8);
}, ["mysql"]);

testEngines("the database fills an id of -1", async (context) => {
  const { db, unitOfWork, posts, spy } = await setUp(context);
  const added = [-1, -1, null].map((id, index) => new Post(id, `${index}`));
  added.forEach((post) => posts.add(post));
  spy.before = (sql) => sql === "COMMIT" && Promise.reject(new Error("injected"));
  await assert.rejects(unitOfWork.commit(), /injected/);
  assert.deepEqual(added.map((post) => post.getId()), [-1, -1, null]);
  spy.before = () => {};
  await unitOfWork.commit();
  const rows = added.map((post) => ({ id: post.getId(), title: post.getTitle() }));
  assert.deepEqual(await db.query("SELECT id, title FROM posts WHERE id > 0 ORDER BY id"), rows);
});

testEngines("a transaction that deleted a row may load another with its id", async (context) => {
  const { db, unitOfWork, registry, posts, titles } = await setUp(context, ["old"]);
  const old = await posts.getById(1);
  const replace = async () => {
    posts.delete(old);
    await unitOfWork.commit();
    await db.execute("INSERT INTO posts (id, title) VALUES (1, 'new')");
    const post = await posts.getById(1);
    assert.equal(post.getTitle(), "new");
    return post;
  };
  await assert.rejects(db.transaction(() => replace().then(() => JSON.parse(""))), SyntaxError);
  assert(registry.getEntities().length === 1 && registry.getEntity(Post, 1) === old);
  (await db.transaction(replace)).setTitle("newer");
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["newer"]);
});
