import assert from "node:assert/strict";
import { CommitUnknownException, connect, QueryCancelledException } from "../../databases/mod.ts";
import {
  CachedSqlDataMapper,
  createUnitOfWork,
  MemoryCacheStore,
  Repository,
} from "../../orm/mod.ts";
import { testEngines } from "../support/engines.ts";
import { startProxy } from "../support/database_proxy.ts";
import { open, Post, postMapper, setUp } from "./support.ts";

testEngines(
  "a COMMIT whose answer is lost evicts the cache, and is not made again",
  async (context) => {
    const { titles } = await setUp(context, ["a"]);
    await using proxy = startProxy(context.url);
    await using db = await connect(proxy.url);
    const cached = new CachedSqlDataMapper(new MemoryCacheStore(), postMapper(db), {
      prefix: "posts",
    });
    const unitOfWork = createUnitOfWork(db);
    const posts = new Repository(Post, cached, unitOfWork);
    const commits = [
      () => unitOfWork.commit(),
      () => db.transaction(() => unitOfWork.commit(), { retries: 2 }),
    ];
    for (const [round, commit] of commits.entries()) {
      (await posts.getById(1)).setTitle(`edit ${round}`);
      const added = new Post(null, `new ${round}`);
      posts.add(added);
      proxy.cutsAnswerTo = "COMMIT";
      await assert.rejects(
        commit(),
        (error: Error) => (round ? error : error.cause) instanceof CommitUnknownException,
      );
      assert.equal((await cached.getById(1))!.getTitle(), `edit ${round}`);
      assert.equal(added.getId(), round + 2);
      await assert.rejects(unitOfWork.commit(), /may or may not have been saved/);
      unitOfWork.dispose();
      await unitOfWork.commit();
    }
    assert.deepEqual(await titles(), ["edit 1", "new 0", "new 1"]);
  },
  ["postgresql"],
);

testEngines(
  "a timeout or a signal rolls a commit back, and it can be made again",
  async (context) => {
    const { titles } = await setUp(context, ["a"]);
    const { db } = context;
    const { unitOfWork, posts } = open(db);
    posts.add(new Post(null, "c"));
    (await posts.getById(1)).setTitle("b");
    const isCancelled = ({ cause }: Error) => cause instanceof QueryCancelledException;
    await assert.rejects(unitOfWork.commit({ signal: AbortSignal.abort() }), isCancelled);
    const [locked, done] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    const holder = db.transaction(async () => {
      await db.execute("UPDATE posts SET title = 'held' WHERE id = 1");
      locked.resolve();
      await done.promise;
    });
    await locked.promise;
    await assert.rejects(unitOfWork.commit({ timeout: 100 }), isCancelled).finally(done.resolve);
    await holder;
    assert.deepEqual(await titles(), ["held"]);
    await unitOfWork.commit();
    assert.deepEqual(await titles(), ["b", "c"]);
  },
);

testEngines(
  "a write of unknown outcome leaves no stale entry, even if it lands late",
  async (context) => {
    await setUp(context, ["a"]);
    await using proxy = startProxy(context.url);
    await using db = await connect(proxy.url);
    for (const inTransaction of [false, true]) {
      const prefix = crypto.randomUUID();
      const cached = new CachedSqlDataMapper(new MemoryCacheStore(), postMapper(db), { prefix });
      const title = async () => (await cached.getById(1))!.getTitle();
      const post = (await cached.getById(1))!;
      post.setTitle("saved");
      proxy.cutsAnswerTo = "COMMIT";
      const update = () => cached.update(post);
      await assert.rejects(
        inTransaction ? db.transaction(update) : update(),
        CommitUnknownException,
      );
      assert.equal(await title(), "saved");
      // To the cache, this is like a COMMIT that the server finishes only after that read.
      await context.db.execute("UPDATE posts SET title = 'late'");
      assert.equal(await title(), "late");
    }
  },
  ["postgresql"],
);
