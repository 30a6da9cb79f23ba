import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { testEngines } from "../support/engines.ts";
import { Note, open, pauseAt, Post, setUp } from "./support.ts";

testEngines("overlapping commits write everything once", async (context) => {
  const { db, unitOfWork, posts, titles } = await setUp(context);
  const addAndCommit = async (title: string) => {
    const post = new Post(null, title);
    posts.add(post);
    await unitOfWork.commit();
    assert.notEqual(post.getId(), null);
  };
  const names = [..."abcdefghijklmnopqrstuvwx"];
  await Promise.all(names.slice(0, 12).map(addAndCommit));
  const inMixedLevels = (name: string, index: number) =>
    index % 3 ? addAndCommit(name) : db.transaction(() => addAndCommit(name));
  await db.transaction(() => Promise.all(names.slice(12, 18).map(inMixedLevels)));
  await Promise.all(names.slice(18).map(inMixedLevels));
  assert.deepEqual((await titles()).sort(), names);
});

for (const statement of ["INSERT", "UPDATE", "DELETE", "COMMIT"]) {
  for (const fails of [false, true]) {
    const outcome = fails ? "fails" : "succeeds";
    testEngines(
      `work done during the ${statement} of a commit that ${outcome} is kept`,
      async (context) => {
        const { unitOfWork, posts, spy, titles } = await setUp(context, ["edit", "undo", "revive"]);
        const [edited, undone, revived] = await posts.getAll();
        const [added, regretted] = [new Post(null, "add"), new Post(null, "regret")];
        posts.add(added);
        posts.add(regretted);
        posts.delete(revived);
        edited.setTitle("first");
        undone.setTitle("changed");
        const pause = pauseAt(spy, statement);
        const running = unitOfWork.commit();
        await pause.reached;
        assert.throws(() => unitOfWork.dispose(), /during its commit/);
        added.setTitle("added");
        edited.setTitle("second");
        undone.setTitle("undo");
        posts.delete(regretted);
        posts.add(revived);
        posts.add(new Post(null, "late"));
        const next = unitOfWork.commit();
        if (fails) pause.fail(new Error("injected"));
        else pause.resume();
        await (fails ? assert.rejects(running, /injected/) : running);
        await next;
        assert.deepEqual((await titles()).sort(), ["added", "late", "revive", "second", "undo"]);
        spy.verbs();
        await unitOfWork.commit();
        assert.deepEqual(spy.log, []);
      },
    );
  }
}

testEngines("a commit waits for the transaction that holds an earlier one", async (context) => {
  const { db, unitOfWork, notes, column } = await setUp(context);
  const note = new Note(null, "a");
  const [inside, proceed] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const outer = db.transaction(async () => {
    notes.add(note);
    await unitOfWork.commit();
    inside.resolve();
    await proceed.promise;
    note.score++;
    await unitOfWork.commit();
    throw new RangeError("outer");
  });
  await inside.promise;
  const others = [unitOfWork.commit(), db.transaction(() => unitOfWork.commit())];
  proceed.resolve();
  await Promise.all([assert.rejects(outer, RangeError), ...others]);
  assert.deepEqual(await column("SELECT score FROM notes"), [1]);
  assert.deepEqual(await column("SELECT id FROM notes"), [note.id]);
});

testEngines("a row being deleted keeps its one instance until COMMIT", async (context) => {
  const { unitOfWork, posts, spy } = await setUp(context, ["a"]);
  const post = await posts.getById(1);
  posts.delete(post);
  const pause = pauseAt(spy, "COMMIT");
  const running = unitOfWork.commit();
  await pause.reached;
  assert.equal((await posts.getAll())[0], post);
  pause.resume();
  await running;
  assert.equal(await posts.findById(1), null);
}, ["postgresql", "mysql"]);

testEngines("a callback may commit once the commit has ended, but not before", async (context) => {
  const { db, unitOfWork, posts, spy, titles } = await setUp(context);
  const addAndCommit = (title: string) => {
    posts.add(new Post(null, title));
    return unitOfWork.commit();
  };
  spy.before = async () => {
    spy.before = () => {};
    await assert.rejects(unitOfWork.commit(), /from inside a commit/);
    db.afterCommit(() => addAndCommit("b"));
  };
  await addAndCommit("a");
  await db.transaction(async () => {
    db.afterCommit(() => addAndCommit("d"));
    await addAndCommit("c");
  });
  assert.deepEqual(await titles(), [..."abcd"]);
});

testEngines("inside a transaction, a commit takes over from one that fails", async (context) => {
  const { db, unitOfWork, posts, spy, titles } = await setUp(context);
  await db.transaction(async () => {
    posts.add(new Post(null, "a"));
    const pause = pauseAt(spy, "INSERT");
    const failing = unitOfWork.commit();
    await pause.reached;
    const next = unitOfWork.commit();
    pause.fail(new Error("injected"));
    await Promise.all([assert.rejects(failing, /injected/), next]);
  });
  assert.deepEqual(await titles(), ["a"]);
});

testEngines("a commit that its own transaction waits for gives up", async (context) => {
  const { titles } = await setUp(context);
  // Its own limit differs, so that only the unit of work's timer is cut short.
  await using db = await connect(context.url, { acquireTimeout: 60_000 });
  const { unitOfWork, posts } = open(db);
  const real = globalThis.setTimeout;
  const hurried = (run: () => void, delay: number) => real(run, delay === 30_000 ? 1 : delay);
  using stack = new DisposableStack();
  stack.defer(() => globalThis.setTimeout = real);
  globalThis.setTimeout = hurried as typeof real;
  await db.transaction(async () => {
    posts.add(new Post(null, "a"));
    await unitOfWork.commit();
    posts.add(new Post(null, "b"));
    const outside = db.outsideTransaction(() => unitOfWork.commit());
    await assert.rejects(outside, /held this unit of work for 30 seconds/);
  });
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["a", "b"]);
}, ["postgresql", "mysql"]);
