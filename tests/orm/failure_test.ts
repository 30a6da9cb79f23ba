import assert from "node:assert/strict";
import {
  DeadlockException,
  ForeignKeyViolationException,
  UniqueViolationException,
} from "../../databases/mod.ts";
import { EntityStates, OrmException } from "../../orm/mod.ts";
import { type EngineContext, testEngines } from "../support/engines.ts";
import { spawnDeno } from "../support/subprocess.ts";
import { Note, Post, setUp } from "./support.ts";

/** Uncommitted work of every kind in two repositories, and checks for before and after it. */
async function mixedWork(context: EngineContext) {
  const world = await setUp(context, ["keep", "edit", "drop", "drop too"]);
  const { unitOfWork, registry, posts, notes, column, titles, spy } = world;
  const stored = [new Note(null, "one"), new Note(null, "two")];
  stored.forEach((note) => notes.add(note));
  await unitOfWork.commit();
  const [, edited, ...dropped] = await posts.getAll();
  const added = [new Post(null, "drop"), new Post(null, "new")];
  const [root, child] = [new Note(null, "root"), new Note(null, "child")];
  dropped.forEach((post) => posts.delete(post));
  added.forEach((post) => posts.add(post));
  notes.add(root);
  notes.add(child);
  registry.registerAggregateRootCallback(root, child, () => child.parentId = root.id);
  edited.setTitle("edited");
  stored.forEach((note) => note.score++);

  async function assertUntouched() {
    assert.deepEqual(await titles(), ["keep", "edit", "drop", "drop too"]);
    assert.deepEqual(await column("SELECT score FROM notes"), [0, 0]);
    assert.deepEqual([...added.map((it) => it.getId()), root.id, child.id], [
      null,
      null,
      null,
      null,
    ]);
    assert.deepEqual([child.parentId, ...stored.map((note) => note.version)], [null, 1, 1]);
    assert.equal(registry.getEntityState(root), EntityStates.QUEUED);
    assert.equal(registry.getEntity(Post, 3), dropped[0]);
    assert.equal(registry.getEntities().length, 6);
  }

  async function assertWrittenOnce() {
    assert.deepEqual(await titles(), ["keep", "edited", "drop", "new"]);
    assert.deepEqual(await column("SELECT version FROM notes ORDER BY id"), [2, 2, 1, 1]);
    assert.deepEqual(await column("SELECT parent_id FROM notes WHERE name = 'child'"), [root.id]);
    assert.equal(await posts.getById(added[1].getId()!), added[1]);
    spy.verbs();
    await unitOfWork.commit();
    assert.deepEqual(spy.log, []);
  }
  return { ...world, assertUntouched, assertWrittenOnce };
}

testEngines("a failure at any statement leaves all as it was, for a retry", async (context) => {
  const { unitOfWork, spy, assertUntouched, assertWrittenOnce } = await mixedWork(context);
  const fault = new Error("injected");
  let failures = 0;
  while (true) {
    let countdown = failures;
    spy.before = () => countdown-- === 0 && Promise.reject(fault);
    const error = await unitOfWork.commit().catch((error) => error);
    if (!error) break;
    assert(error instanceof OrmException && error.cause === fault, error);
    await assertUntouched();
    failures++;
  }
  assert(failures >= 9, `only ${failures} statements`);
  spy.before = () => {};
  await assertWrittenOnce();
});

testEngines("a COMMIT that the database fails leaves all as it was", async (context) => {
  const { db, engine } = context;
  const { unitOfWork, spy, assertUntouched, assertWrittenOnce } = await mixedWork(context);
  const deferred = "REFERENCES posts (id) DEFERRABLE INITIALLY DEFERRED";
  if (engine !== "mysql") await db.execute(`CREATE TABLE late (post_id integer ${deferred})`);
  spy.before = async (sql) => {
    if (sql !== "COMMIT") return;
    spy.before = () => {};
    // MySQL defers no constraint, so there the session ends itself.
    if (engine === "mysql") await db.execute("KILL CONNECTION_ID()").catch(() => {});
    else await db.execute("INSERT INTO late VALUES (999)");
  };
  await assert.rejects(
    unitOfWork.commit(),
    engine === "mysql" ? OrmException : /COMMIT|foreign key/i,
  );
  await assertUntouched();
  await unitOfWork.commit();
  await assertWrittenOnce();
});

testEngines("an outer rollback undoes every commit inside it", async (context) => {
  const { db, unitOfWork, posts, spy, assertUntouched, assertWrittenOnce } = await mixedWork(
    context,
  );
  const passing = new Post(null, "passing");
  const outer = db.transaction(async () => {
    await unitOfWork.commit();
    spy.verbs();
    await unitOfWork.commit();
    assert.deepEqual(spy.log, []);
    posts.add(passing);
    await unitOfWork.commit();
    posts.delete(passing);
    await unitOfWork.commit();
    throw new RangeError("outer");
  });
  await assert.rejects(outer, RangeError);
  assert.equal(passing.getId(), null);
  await assertUntouched();
  await unitOfWork.commit();
  await assertWrittenOnce();
});

testEngines("a transaction that retries after a deadlock writes once", async (context) => {
  const { db, unitOfWork, spy, assertWrittenOnce } = await mixedWork(context);
  let faults = 2;
  spy.before = (sql) =>
    sql.startsWith("UPDATE") && faults-- > 0 && Promise.reject(new DeadlockException("injected"));
  await db.transaction(() => unitOfWork.commit(), { retries: 2 });
  await assertWrittenOnce();
});

testEngines("a retry does not repeat what its callback read, edited and added", async (context) => {
  const { db, unitOfWork, posts, spy, titles } = await setUp(context, ["a", "b"]);
  const retried = (work: () => unknown) => {
    let faults = 2;
    spy.before = (sql) =>
      sql.startsWith("UPDATE") && faults-- > 0 && Promise.reject(new DeadlockException("injected"));
    return db.transaction(async () => {
      await work();
      await unitOfWork.commit();
    }, { retries: 2 });
  };
  const earlier = await posts.getById(2);
  posts.add(new Post(null, "before"));
  await retried(async () => {
    const post = await posts.getById(1);
    post.setTitle(`${post.getTitle()}!`);
    earlier.setTitle("c");
    posts.add(new Post(null, "inside"));
  });
  assert.deepEqual(await titles(), ["a!", "c", "before", "inside"]);
  await assert.rejects(retried(() => earlier.setTitle(`${earlier.getTitle()}!`)), /a second time/);
  assert.equal((await titles())[1], "c");
});

testEngines("a failed commit spares the transaction around it", async (context) => {
  const { db, unitOfWork, posts, titles } = await setUp(context);
  const twin = new Post(null, "a");
  await db.transaction(async () => {
    posts.add(new Post(null, "a"));
    await unitOfWork.commit();
    posts.add(twin);
    await assert.rejects(
      unitOfWork.commit(),
      (error) => error instanceof OrmException && error.cause instanceof UniqueViolationException,
    );
    twin.setTitle("b");
    await unitOfWork.commit();
  });
  assert.deepEqual(await titles(), ["a", "b"]);
});

testEngines("a rollback does not bring back what was detached or disposed of", async (context) => {
  const { db, unitOfWork, registry, posts, titles } = await setUp(context, ["a"]);
  for (const discard of [(post: Post) => unitOfWork.detach(post), () => unitOfWork.dispose()]) {
    const [stored, fresh] = [await posts.getById(1), new Post(null, "b")];
    const outer = db.transaction(async () => {
      stored.setTitle("edited");
      posts.add(fresh);
      await unitOfWork.commit();
      [stored, fresh].forEach(discard);
      throw new RangeError("outer");
    });
    await assert.rejects(outer, RangeError);
    await unitOfWork.commit();
    assert.deepEqual([await titles(), registry.getEntities(), fresh.getId()], [["a"], [], null]);
  }
});

testEngines("a callback that fails after COMMIT does not cause a second write", async (context) => {
  const { db, unitOfWork, posts, spy, titles } = await setUp(context);
  spy.before = () => db.afterCommit(() => Promise.reject(new Error("late")));
  posts.add(new Post(null, "a"));
  await assert.rejects(unitOfWork.commit(), /committed, but.*late/i);
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["a"]);
});

testEngines("a process killed in mid-commit leaves no partial data", async (context) => {
  const { titles, column, posts, unitOfWork } = await setUp(context, ["a"]);
  await using child = spawnDeno(["run", "-A", "tests/fixtures/orm/stalled_commit.ts", context.url]);
  const errors = child.stderr.text();
  const reader = child.stdout.getReader();
  const said = new TextDecoder().decode((await reader.read()).value);
  assert.equal(said, "half done\n", said || await errors);
  child.kill("SIGKILL");
  await Promise.all([child.status, reader.cancel(), errors]);
  // This needs the dead process's row lock, so its transaction has ended when it returns.
  (await posts.getById(1)).setTitle("mine");
  await unitOfWork.commit();
  assert.deepEqual([await titles(), await column("SELECT id FROM notes")], [["mine"], []]);
});

testEngines("a large insert that fails in any slice leaves nothing", async (context) => {
  const { unitOfWork, posts, spy, column } = await setUp(context, ["taken"]);
  const all = Array.from({ length: 4500 }, (_, index) => new Post(null, `post ${index}`));
  for (const post of all) posts.add(post);
  for (const [at, inserts] of [[0, 1], [2100, 2], [4499, 3]]) {
    all[at].setTitle("taken");
    spy.verbs();
    await assert.rejects(
      unitOfWork.commit(),
      ({ cause }) => cause instanceof UniqueViolationException,
    );
    assert.deepEqual(spy.writes(), Array(inserts).fill("INSERT"));
    assert.ok(all.every((post) => post.getId() === null));
    all[at].setTitle(`post ${at}`);
  }

  // An entity that refuses its id fails the commit while the next slice is on its way.
  all[5].setId = () => {
    throw new RangeError("no id");
  };
  await assert.rejects(unitOfWork.commit(), /no id/);
  assert.deepEqual(await column("SELECT title FROM posts"), ["taken"]);
  Reflect.deleteProperty(all[5], "setId");

  await unitOfWork.commit();
  const stored = await column("SELECT id FROM posts WHERE title <> 'taken' ORDER BY id");
  assert.deepEqual(all.map((post) => post.getId()), stored);
  assert.equal(await posts.getById(stored[3000] as number), all[3000]);
  spy.verbs();
  await unitOfWork.commit();
  assert.deepEqual(spy.verbs(), []);
});

testEngines("a slice that cannot be read waits for the one before it", async (context) => {
  const { unitOfWork, notes } = await setUp(context);
  const all = Array.from(
    { length: 4500 },
    () => Object.assign(new Note(null, "n"), { version: null as unknown }),
  );
  for (const note of all) notes.add(note as never);
  const failure = async () => {
    const { cause, message } = await unitOfWork.commit().then(
      () => assert.fail(),
      (error) => error,
    );
    assert.ok(all.every(({ id, version }) => id === null && version === null));
    return cause ?? message;
  };
  for (const at of [4400, 2500]) {
    Object.assign(all[at], { name: new WeakSet() });
    assert.match(String(await failure()), /WeakSet/);
  }
  all[7].parentId = 999_999;
  assert.ok(await failure() instanceof ForeignKeyViolationException);
});
