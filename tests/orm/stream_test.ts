import assert from "node:assert/strict";
import { QueryCancelledException } from "../../databases/mod.ts";
import { createUnitOfWork, Repository, TableDataMapper } from "../../orm/mod.ts";
import { testEngines } from "../support/engines.ts";
import { testModel, titles } from "./model/support.ts";

class Task {
  constructor(public id: number, public done: boolean) {}
}

testEngines("a repository streams entities without tracking them", async ({ db }) => {
  await db.execute("CREATE TABLE tasks (id integer PRIMARY KEY, done boolean)");
  const mapper = new TableDataMapper<Task>(db, {
    table: "tasks",
    types: { done: "boolean" },
    toRow: ({ id, done }) => ({ id, done }),
    fromRow: (row) => new Task(row.id, row.done),
  });
  const all = Array.from({ length: 2500 }, (_, index) => new Task(index + 1, index % 2 === 0));
  await mapper.addMany(all);
  const unitOfWork = createUnitOfWork(db);
  const tasks = new Repository(Task, mapper, unitOfWork);
  assert.deepEqual(await Array.fromAsync(tasks.stream()), all);
  for await (const task of tasks.stream({ done: true }, { orderBy: { id: "desc" } })) {
    assert.deepEqual(task, new Task(2499, true));
    task.done = false;
    break;
  }
  await unitOfWork.commit();
  assert.equal((await tasks.getById(2499)).done, true);
  const signal = AbortSignal.abort();
  await assert.rejects(tasks.stream({}, { signal }).next(), QueryCancelledException);
});

testModel("a model streams", {
  async "entities that are decoded and not tracked"({ r, assertIdle }) {
    const known = await r.articles.getOneBy({ title: "C" });
    const rows = r.articles.stream({ published: false }, { orderBy: { title: "desc" } });
    const articles = await Array.fromAsync(rows);
    assert.equal(titles(articles), "CA");
    assert.deepEqual([articles[0].published, articles[0].createdAt], [false, known.createdAt]);
    assert.notEqual(articles[0], known);
    articles[1].title = "Edited";
    await assertIdle();
    const withTags = r.articles.stream({}, { with: ["tags"] } as never);
    await assert.rejects(withTags.next(), /with relations/);
  },
});
