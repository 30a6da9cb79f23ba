import assert from "node:assert/strict";
import {
  CachedSqlDataMapper,
  createUnitOfWork,
  type ICacheStore,
  MemoryCacheStore,
  RedisCacheStore,
  Repository,
  TableDataMapper,
} from "../../orm/mod.ts";
import { type EngineContext, ENGINES, serverUrl, testEngines } from "../support/engines.ts";
import { Post, postMapper, setUp } from "./support.ts";

async function cachedPosts(context: EngineContext, store: ICacheStore, prefix: string) {
  const world = await setUp(context, ["a", "b"]);
  const mapper = new CachedSqlDataMapper(store, postMapper(world.db), { prefix });
  const unitOfWork = createUnitOfWork(world.db);
  return {
    ...world,
    store,
    prefix,
    mapper,
    unitOfWork,
    posts: new Repository(Post, mapper, unitOfWork),
    titleOf: async (id: number | string) => (await mapper.getById(id))?.getTitle(),
    async contents() {
      const keys = (await store.keys(prefix)).sort();
      return await Promise.all(keys.map(async (key) => [key, await store.get(key)]));
    },
  };
}

function testStores(
  name: string,
  fn: (world: Awaited<ReturnType<typeof cachedPosts>>) => Promise<void>,
) {
  testEngines(`${name}, in memory`, async (context) => {
    await fn(await cachedPosts(context, new MemoryCacheStore(), "posts"));
  });
  const url = serverUrl("redis");
  testEngines(`${name}, in Redis`, async (context) => {
    const { createClient } = await import("npm:redis@^6.4.0");
    const redis = await createClient({ url }).connect();
    const [store, prefix] = [new RedisCacheStore(redis), `test[${crypto.randomUUID()}]*`];
    try {
      await fn(await cachedPosts(context, store, prefix));
    } finally {
      await store.delete(await store.keys(prefix));
      await redis.close();
    }
  }, url ? ENGINES : []);
}

testStores("reads are cached until a commit changes them", async (world) => {
  const { mapper, posts, unitOfWork, spy, titleOf } = world;
  const titles = async () => (await mapper.getAll()).map((post) => post.getTitle());
  const readAll = async () => [await titleOf(1), await titleOf("2"), await titles()];
  await readAll();
  spy.verbs();
  assert.deepEqual([await readAll(), spy.verbs()], [["a", "b", ["a", "b"]], []]);
  assert.notEqual(await mapper.getById(1), await mapper.getById(1));
  assert.deepEqual([await titleOf("01"), await titleOf(3)], ["a", undefined]);

  (await posts.getById(1)).setTitle("z");
  for (const title of "cd") posts.add(new Post(null, title));
  posts.delete(await posts.getById(2));
  await unitOfWork.commit();
  assert.deepEqual(spy.writes(), ["INSERT", "UPDATE", "DELETE"]);
  assert.deepEqual(await readAll(), ["z", undefined, ["z", "c", "d"]]);
  assert.deepEqual([await titleOf("01"), await titleOf(3)], ["z", "c"]);
});

testStores("a write under another spelling of an id removes its entry", async (world) => {
  const { posts, unitOfWork, titleOf } = world;
  assert.equal(await titleOf(1), "a");
  posts.delete(new Post("01" as never, "a"));
  await unitOfWork.commit();
  assert.equal(await titleOf(1), undefined);
});

testStores("the cache changes only after the outermost COMMIT", async (world) => {
  const { db, mapper, posts, unitOfWork, titleOf, contents } = world;
  const post = await posts.getById(1);
  const before = await contents();
  assert.equal(before.length, 1);
  post.setTitle("uncommitted");
  posts.add(new Post(null, "new"));
  const commitInside = async () => {
    await unitOfWork.commit();
    assert.deepEqual([await titleOf(1), await titleOf(2)], ["uncommitted", "b"]);
    assert.equal((await mapper.getAll()).length, 3);
    assert.deepEqual(await contents(), before);
  };
  await assert.rejects(
    db.transaction(() => commitInside().then(() => Promise.reject("undo"))),
    /undo/,
  );
  assert.deepEqual(await contents(), before);
  await db.transaction(commitInside);
  assert.equal(await titleOf(1), "uncommitted");
});

testStores("a row read before a commit is not cached after it", async (world) => {
  const { db, store, prefix, mapper, titleOf } = world;
  const [read, committed] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  class Slow extends TableDataMapper<Post> {
    override async getById(id: number) {
      const post = await super.getById(id);
      read.resolve();
      await committed.promise;
      return post;
    }
  }
  const slow = new Slow(db, {
    table: "posts",
    toRow: () => ({}),
    fromRow: (row) => new Post(row.id, row.title),
  });
  const reading = new CachedSqlDataMapper(store, slow, { prefix }).getById(1);
  await read.promise;
  await mapper.update(new Post(1, "new"));
  committed.resolve();
  assert.equal((await reading)?.getTitle(), "a");
  assert.equal(await titleOf(1), "new");
});

testStores("a cache that is out of step or damaged can be refreshed", async (world) => {
  const { db, store, prefix, mapper, spy, titleOf, contents } = world;
  await store.swap(`${prefix}:other`, null, "not ours", 60);
  await Promise.all([titleOf(1), titleOf(2)]);
  await db.execute("INSERT INTO posts (title) VALUES ('c')");
  await db.execute("UPDATE posts SET title = 'z' WHERE id = 1");
  await db.execute("DELETE FROM posts WHERE id = 2");
  const report = Object.values(await mapper.refreshCache());
  assert.deepEqual(report.map((posts) => posts.map((post: Post) => post.getTitle())), [
    ["c"],
    ["z"],
    ["b"],
  ]);
  assert.deepEqual(await mapper.getUnsyncedEntities(), {
    missing: [],
    differing: [],
    additional: [],
  });

  await db.execute("UPDATE posts SET title = 'y' WHERE id = 1");
  await mapper.refreshEntity(1);
  spy.verbs();
  assert.deepEqual([await titleOf(1), spy.verbs()], ["y", []]);
  for (const [key, value] of await contents()) {
    if (value !== "not ours") await store.swap(key!, value, value!.slice(0, 8), 60);
  }
  assert.deepEqual([await titleOf(1), await titleOf(1), spy.verbs()], ["y", "y", ["SELECT"]]);
  await mapper.flush();
  assert.deepEqual(await contents(), [[`${prefix}:other`, "not ours"]]);
});

testStores("an entry expires", async ({ store, prefix }) => {
  assert.equal(await store.swap(prefix, null, "soon gone", 0.02), true);
  assert.equal(await store.swap(prefix, "other", "never", 60), false);
  while (await store.get(prefix) !== null) await new Promise((resolve) => setTimeout(resolve, 5));
  assert.deepEqual(await store.keys(prefix), []);
});

Deno.test("the memory store drops the entry that was used longest ago", () => {
  const store = new MemoryCacheStore(2);
  for (const key of "ab") store.swap(key, null, key, 60);
  store.get("a");
  store.swap("c", null, "c", 60);
  assert.deepEqual(store.keys("").sort(), ["a", "c"]);
});

testStores("no afterCommit callback reads the old row", async (world) => {
  const { db, posts, unitOfWork, titleOf, contents } = world;
  const post = await posts.getById(1);
  const seen: unknown[] = [];
  await db.transaction(async () => {
    // What another process would find.
    db.afterCommit(async () => seen.push(await contents()));
    db.afterCommit(async () => seen.push(await titleOf(1)));
    post.setTitle("new");
    await unitOfWork.commit();
    db.afterCommit(async () => seen.push(await titleOf(1)));
  });
  assert.deepEqual(seen, [[], "new", "new"]);
});

testStores("the cache alone can be read, and a missing row refreshed", async (world) => {
  const { db, mapper, titleOf } = world;
  const cache = mapper.getCacheDataMapper();
  assert.deepEqual([await cache.getById(1), await cache.getAll()], [null, []]);
  await Promise.all([titleOf(1), titleOf(2)]);
  await db.execute("DELETE FROM posts");
  assert.equal((await cache.getById(1))?.getTitle(), "a");
  await mapper.refreshEntity(1);
  await cache.delete(new Post(2, ""));
  assert.deepEqual([await cache.getById(1), await cache.getById(2)], [null, null]);
});

class Item {
  declare id: string;
  declare name: string;
  declare stock: number;
}

testEngines("an entry of another shape, or for another spelling, is a miss", async ({ db }) => {
  await db.execute("CREATE TABLE items (id varchar(9) PRIMARY KEY, name varchar(9))");
  await db.execute("INSERT INTO items VALUES ('kim', 'old')");
  const store = new MemoryCacheStore();
  const cached = (prefix: string, mapping: object) => {
    const columns = ["id", "name"] as const;
    const sql = new TableDataMapper<Item>(db, {
      table: "items",
      entity: Item,
      columns,
      ...mapping,
    });
    return new CachedSqlDataMapper(store, sql, { prefix });
  };
  const releases = [
    { columns: ["id", "name", "stock"] },
    { fromRow: ({ id, name, stock }: Item) => Object.assign(new Item(), { id, name, stock }) },
  ];
  for (const prefix of "01") await cached(prefix, {}).getById("kim");
  await db.execute("ALTER TABLE items ADD stock integer DEFAULT 40");
  for (const [index, mapping] of releases.entries()) {
    assert.equal((await cached(`${index}`, mapping).getById("kim"))?.stock, 40);
  }

  // Only MySQL's collation takes these for one id.
  const mapper = cached("2", {});
  await mapper.getById("kim");
  assert.equal(
    (await mapper.getById("KIM"))?.id,
    (await mapper.getSqlDataMapper().getById("KIM"))?.id,
  );
  await mapper.delete(Object.assign(new Item(), { id: "KÍM " }));
  assert.deepEqual(await mapper.getById("kim"), await mapper.getSqlDataMapper().getById("kim"));
});

testEngines("after an eviction has failed, the next read makes up for it", async (context) => {
  const store = new MemoryCacheStore();
  const { posts, unitOfWork, titleOf } = await cachedPosts(context, store, "failing");
  (await posts.getById(1)).setTitle("new");
  store.delete = () => assert.fail("down");
  await assert.rejects(unitOfWork.commit(), /was committed/);
  store.delete = MemoryCacheStore.prototype.delete;
  assert.equal(await titleOf(1), "new");
}, ["sqlite"]);

Deno.test("a Redis that does not answer is an error", async () => {
  const silent = { sendCommand: () => new Promise(() => {}) };
  const store = new RedisCacheStore(silent, { timeout: 1 });
  const calls = [store.get("a"), store.swap("a", null, "", 1), store.delete(["a"]), store.keys("")];
  await Promise.all(calls.map((call) => assert.rejects(call, /no answer to \w+ in 1 ms/)));
  assert.throws(() => new RedisCacheStore(silent, { timeout: NaN }), /positive number/);
});
