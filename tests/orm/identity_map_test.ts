import assert from "node:assert/strict";
import {
  createUnitOfWork,
  EntityStates,
  type IDataMapper,
  Repository,
  TableDataMapper,
} from "../../orm/mod.ts";
import { testEngines } from "../support/engines.ts";
import { Post, setUp } from "./support.ts";

testEngines("edits are saved after most of what was loaded is let go", async (context) => {
  const { unitOfWork, registry, posts, titles } = await setUp(context, [..."abcde"]);
  const [a, b, c, d, e] = await posts.getAll();
  for (const post of [a, c, d]) unitOfWork.detach(post);
  const again = await posts.getAll();
  assert.deepEqual(again.map((post) => [a, b, c, d, e].indexOf(post)), [-1, 1, -1, -1, 4]);
  for (const post of [a, e, again[2]]) post.setTitle(`${post.getTitle()}!`);
  await unitOfWork.commit();
  assert.deepEqual(await titles(), ["a", "b", "c!", "d", "e!"]);
  assert.equal(registry.getEntityState(a), EntityStates.UNREGISTERED);
  assert.equal(registry.getEntities().length, 5);
});

testEngines("a mapper that reuses its instances has each tracked once", async (context) => {
  const { db, spy } = await setUp(context, ["a"]);
  const post = new Post(1, "a");
  const unitOfWork = createUnitOfWork(db);
  const mapper = new TableDataMapper<Post>(db, {
    table: "posts",
    toRow: (post) => ({ id: post.getId(), title: post.getTitle() }),
    fromRow: () => post,
  });
  const posts = new Repository(Post, mapper, unitOfWork);
  posts.add(post);
  await posts.getAll();
  unitOfWork.detach(post);
  await posts.getAll();
  await posts.getAll();
  assert.equal(unitOfWork.getEntityRegistry().getEntities().length, 1);
  post.setTitle("b");
  await unitOfWork.commit();
  assert.deepEqual(spy.writes(), ["UPDATE"]);
});

testEngines("an instance that comes back with another id is tracked once", async ({ db }) => {
  class Note {
    id = 1;
  }
  const note = new Note();
  const mapper: IDataMapper<Note> = {
    add: () => assert.fail(),
    update: () => assert.fail(),
    delete: () => assert.fail(),
    getAll: () => [note],
    getById: () => null,
  };
  const unitOfWork = createUnitOfWork(db);
  const notes = new Repository(Note, mapper, unitOfWork);
  await notes.getAll();
  note.id = 2;
  await notes.getAll();
  note.id = 1;
  await unitOfWork.commit();
  assert.deepEqual(unitOfWork.getEntityRegistry().getEntities(), [note]);
});
