import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import {
  ChangeTracker,
  createUnitOfWork,
  EntityRegistry,
  EntityStates,
  IdAccessorRegistry,
  IdGeneratorRegistry,
  Repository,
  StaleEntityException,
  TableDataMapper,
  UnitOfWork,
} from "../../orm/mod.ts";
import { testEngines } from "../support/engines.ts";
import { Note, open, Post, postMapper, setUp } from "./support.ts";

testEngines("an entity goes through its states, and each write happens once", async (context) => {
  const { unitOfWork, registry, posts, spy, titles } = await setUp(context);
  const post = new Post(null, "a");
  assert.equal(registry.getEntityState(post), EntityStates.NEVER_REGISTERED);
  posts.add(post);
  posts.add(post);
  assert.equal(registry.getEntityState(post), EntityStates.QUEUED);
  await unitOfWork.commit();
  assert.equal(registry.getEntityState(post), EntityStates.REGISTERED);
  assert.deepEqual(spy.writes(), ["INSERT"]);

  post.setTitle("b");
  await unitOfWork.commit();
  assert.deepEqual([spy.writes(), await titles()], [["UPDATE"], ["b"]]);
  posts.add(post);
  await unitOfWork.commit();
  assert.equal(await posts.getById(1), post);
  assert.deepEqual(spy.log, []);

  posts.delete(post);
  post.setTitle("c");
  await unitOfWork.commit();
  posts.delete(post);
  await unitOfWork.commit();
  assert.equal(registry.getEntityState(post), EntityStates.DEQUEUED);
  assert.deepEqual([spy.writes(), await titles()], [["DELETE"], []]);
  assert.equal(await posts.findById(1), null);

  posts.add(post);
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["c"]);
  assert.equal(await posts.getById(1), post);
});

testEngines("requests that cancel out cause no statement", async (context) => {
  const { unitOfWork, posts, spy } = await setUp(context, ["a"]);
  const [stored, fresh] = [await posts.getById(1), new Post(null, "b")];
  spy.verbs();
  posts.add(fresh);
  unitOfWork.scheduleForUpdate(fresh);
  posts.delete(fresh);
  posts.delete(fresh);
  posts.delete(stored);
  posts.add(stored);
  stored.setTitle("other");
  stored.setTitle("a");
  await unitOfWork.commit();
  assert.deepEqual(spy.log, []);
});

testEngines(
  "writes keep their order, and detected updates precede the deletes",
  async (context) => {
    const { unitOfWork, posts, notes, spy, titles } = await setUp(context, ["home", "x", "y"]);
    const [home, x, y] = await posts.getAll();
    y.setTitle("z");
    posts.delete(home);
    posts.add(new Post(null, "home"));
    x.setTitle("old x");
    unitOfWork.scheduleForUpdate(x);
    posts.add(new Post(null, "x"));
    posts.add(new Post(null, "w"));
    notes.add(new Note(null, "n"));
    await unitOfWork.commit();
    assert.deepEqual(spy.writes(), ["UPDATE", "DELETE", "INSERT", "UPDATE", "INSERT", "INSERT"]);
    assert.deepEqual(await titles(), ["old x", "z", "home", "x", "w"]);
  },
);

testEngines(
  "a batch has the outcome of its order, whatever order the engine takes",
  async (context) => {
    const { unitOfWork, posts, notes, titles, column } = await setUp(context, ["a", "b", "c"]);
    for (const post of (await posts.getAll()).reverse()) {
      post.setTitle(String.fromCharCode(post.getTitle().charCodeAt(0) + 1));
      unitOfWork.scheduleForUpdate(post);
    }
    const family = [new Note(1, "parent"), new Note(2, "child", 0, 1), new Note(3, "baby", 0, 2)];
    family.forEach((note) => notes.add(note));
    await unitOfWork.commit();
    assert.deepEqual(await titles(), ["b", "c", "d"]);
    family.reverse().forEach((note) => notes.delete(note));
    await unitOfWork.commit();
    assert.deepEqual(await column("SELECT id FROM notes"), []);
  },
);

testEngines("a new entity can take the id of one deleted in the same commit", async (context) => {
  const { unitOfWork, posts, titles } = await setUp(context, ["a", "b"]);
  const [loaded, replacement, copy] = [await posts.getById(1), new Post(1, "c"), new Post(2, "d")];
  posts.delete(loaded);
  posts.add(replacement);
  posts.delete(copy);
  posts.add(copy);
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["c", "d"]);
  assert.equal(await posts.getById(1), replacement);
  assert.equal(await posts.getById(2), copy);
});

testEngines(
  "a copy can delete a row, but not update one that has its instance",
  async (context) => {
    const { unitOfWork, registry, posts, titles } = await setUp(context, ["a", "b"]);
    const loaded = await posts.getById(1);
    const [rival, unloaded] = [new Post(1, "rival"), new Post(2, "c")];
    unitOfWork.scheduleForUpdate(rival);
    await assert.rejects(unitOfWork.commit(), /Post "1": another instance/);
    unitOfWork.detach(rival);
    loaded.setTitle("edited");
    posts.delete(new Post(1, ""));
    unitOfWork.scheduleForUpdate(unloaded);
    await unitOfWork.commit();
    assert.deepEqual(await titles(), ["c"]);
    assert.equal(registry.getEntityState(loaded), EntityStates.DEQUEUED);
    assert.equal(await posts.getById(2), unloaded);
  },
);

testEngines("updating a row that is gone is an error that names its entity", async (context) => {
  const { unitOfWork, posts, db, titles } = await setUp(context, ["a", "b", "c"]);
  const all = await posts.getAll();
  await db.execute("DELETE FROM posts WHERE id = 2");
  for (const edited of [[all[1]], all]) {
    edited.forEach((post) => post.setTitle(`${post.getTitle()}!`));
    await assert.rejects(
      unitOfWork.commit(),
      (error) => error instanceof StaleEntityException && error.entity === all[1],
    );
    assert.deepEqual(await titles(), ["a", "c"]);
  }
  unitOfWork.detach(all[1]);
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["a!", "c!"]);
});

testEngines("an edit never lands on another row that got the same id", async (context) => {
  const { unitOfWork, posts, db, titles } = await setUp(context, ["a"]);
  const old = await posts.getById(1);
  await db.execute("DELETE FROM posts");
  old.setTitle("edited");
  posts.add(new Post(1, "new"));
  await assert.rejects(unitOfWork.commit(), StaleEntityException);
  old.setTitle("a");
  posts.delete(old);
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["new"]);
});

testEngines("a changed id is refused", async (context) => {
  const { unitOfWork, posts, titles } = await setUp(context, ["a", "b"]);
  const post = await posts.getById(1);
  post.setId(2);
  await assert.rejects(unitOfWork.commit(), /update Post "1": its id is now "2"/);
  posts.delete(post);
  await assert.rejects(unitOfWork.commit(), /delete Post "1": its id is now "2"/);
  assert.deepEqual(await titles(), ["a", "b"]);
});

testEngines("detach and dispose discard work", async (context) => {
  const { unitOfWork, registry, posts, spy } = await setUp(context, ["a", "b"]);
  const [a, b] = await posts.getAll();
  const fresh = new Post(null, "c");
  a.setTitle("x");
  posts.delete(b);
  posts.add(fresh);
  [a, b, fresh].forEach((post) => unitOfWork.detach(post));
  await unitOfWork.commit();
  assert.equal(registry.getEntityState(fresh), EntityStates.UNREGISTERED);
  const again = await posts.getById(1);
  assert.equal(again.getTitle(), "a");
  again.setTitle("y");
  posts.add(fresh);
  unitOfWork.dispose();
  await unitOfWork.commit();
  assert.deepEqual([spy.writes(), registry.getEntities()], [[], []]);
});

testEngines(
  "children get their root's id, in as few statements as depth allows",
  async (context) => {
    const { unitOfWork, registry, notes, spy, column } = await setUp(context);
    const adopt = (parent: Note, child: Note) => {
      registry.registerAggregateRootCallback(parent, child, (root, it) => it.parentId = root.id);
      notes.add(child);
      return child;
    };
    const root = new Note(null, "root");
    notes.add(root);
    const children = ["a", "b", "c"].map((name) => adopt(root, new Note(null, name)));
    const grandchild = adopt(children[2], new Note(null, "d"));
    await unitOfWork.commit();
    assert.deepEqual(spy.writes(), ["INSERT", "INSERT", "INSERT"]);
    assert.deepEqual(await column("SELECT parent_id FROM notes ORDER BY id"), [null, 1, 1, 1, 4]);

    const newRoot = new Note(null, "new root");
    notes.add(newRoot);
    adopt(newRoot, grandchild);
    await unitOfWork.commit();
    assert.deepEqual(await column("SELECT parent_id FROM notes WHERE id = 5"), [newRoot.id]);
    grandchild.parentId = null;
    await unitOfWork.commit();
    assert.deepEqual(await column("SELECT parent_id FROM notes WHERE id = 5"), [null]);

    const late = new Note(null, "late");
    adopt(late, new Note(null, "early"));
    await assert.rejects(unitOfWork.commit(), /Add the root too/);
    notes.add(late);
    await unitOfWork.commit();
    assert.deepEqual(await column("SELECT parent_id FROM notes WHERE name = 'early'"), [late.id]);
  },
);

testEngines("a mapper on another connection is refused", async (context) => {
  const { db, titles } = await setUp(context);
  await using other = await connect(context.url);
  const unitOfWork = createUnitOfWork(db);
  new Repository(Post, postMapper(other), unitOfWork).add(new Post(null, "a"));
  await assert.rejects(unitOfWork.commit(), /different connections/);
  assert.deepEqual(await titles(), []);
});

testEngines("the five-argument constructor works, with its hooks", async (context) => {
  const { db, titles } = await setUp(context);
  const calls: string[] = [];
  class Audited extends UnitOfWork {
    protected override preCommit = () => void calls.push("pre");
    protected override postCommit = () => void calls.push("post");
    protected override postRollback = () => void calls.push("rollback");
  }
  const [ids, tracker] = [new IdAccessorRegistry(), new ChangeTracker()];
  const registry = new EntityRegistry(ids, tracker);
  const unitOfWork = new Audited(registry, ids, new IdGeneratorRegistry(), tracker);
  await assert.rejects(unitOfWork.commit(), /setConnection/);
  unitOfWork.setConnection(db);
  unitOfWork.scheduleForInsertion(new Post(null, "a"));
  await assert.rejects(unitOfWork.commit(), /add Post: it has no data mapper/);
  unitOfWork.registerDataMapper(Post, postMapper(db));
  await db.transaction(async () => {
    await unitOfWork.commit();
    calls.push("outer");
  });
  assert.deepEqual(calls.splice(0), ["pre", "rollback", "pre", "outer", "post"]);
  unitOfWork.scheduleForInsertion(new Post(null, "b"));
  await assert.rejects(db.transaction(() => unitOfWork.commit().then(() => Promise.reject())));
  assert.deepEqual(calls, ["pre", "rollback"]);
  assert.deepEqual(await titles(), ["a"]);
  assert.throws(
    () => new UnitOfWork(registry, ids, new IdGeneratorRegistry(), new ChangeTracker()),
    /another change tracker/,
  );
});

Deno.test("what is not an entity of the repository is refused at once", async () => {
  await using db = await connect("sqlite::memory:");
  const { unitOfWork, posts } = open(db);
  assert.throws(() => posts.add(new Note(null, "") as never), /add Note: it is not a Post/);
  assert.throws(() => posts.delete(null as never), /delete "null"/);
  assert.throws(() => unitOfWork.scheduleForDeletion(Promise.resolve()), /await it first/);
  assert.throws(
    () => unitOfWork.registerDataMapper("Post" as never, postMapper(db)),
    /class itself/,
  );
  const archive = new TableDataMapper(db, { table: "archive", entity: Note, columns: ["id"] });
  assert.throws(() => new Repository(Note, archive, unitOfWork), /both "notes" and "archive"/);
  for (const id of [undefined, null, NaN, {}, [1], true]) {
    await assert.rejects(posts.getById(id as never), /an id is a string/);
    await assert.rejects(posts.findByIds([id as never]), /an id is a string/);
  }
});
