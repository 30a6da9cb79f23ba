import assert from "node:assert/strict";
import { EntityRecord } from "../../orm/identity_map.ts";
import {
  createUnitOfWork,
  EntityStates,
  type IDataMapper,
  Repository,
  TableDataMapper,
} from "../../orm/mod.ts";
import { RecordList } from "../../orm/record_list.ts";
import { fc } from "../deps.ts";
import { testEngines } from "../support/engines.ts";
import { Post, setUp } from "./support.ts";

Deno.test("a record list agrees with a Map, however late its index catches up", () => {
  const step = fc.tuple(
    fc.constantFrom("add", "addLazily", "addLazily", "delete", "delete", "find", "clear"),
    fc.nat(7),
  );
  const property = fc.property(fc.array(step, { maxLength: 80, size: "max" }), (steps) => {
    const records = Array.from({ length: 8 }, (_, n) => new EntityRecord({ n }));
    const list = new RecordList();
    const model = new Map<object, EntityRecord>();
    for (const [action, n] of steps) {
      const record = records[n];
      const { entity } = record;
      if (action === "find") assert.equal(list.find(entity), model.get(entity));
      else if (action === "clear") [list, model].forEach((each) => each.clear());
      else if (action === "delete") model.delete(entity) && list.delete(record);
      else if (!model.has(entity)) {
        model.set(entity, record);
        list[action](record);
        if (action === "add") assert.equal(list.peek(entity), record);
      }
      assert.deepEqual(list.values(), [...model.values()]);
      assert.equal(record.slot >= 0, model.has(entity));
      assert.ok(list.slots.length <= 2 * model.size, "holes pile up");
    }
    for (const { entity } of records) assert.equal(list.find(entity), model.get(entity));
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});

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
