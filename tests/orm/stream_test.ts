import assert from "node:assert/strict";
import { QueryCancelledException } from "../../databases/mod.ts";
import { createUnitOfWork, Repository, TableDataMapper } from "../../orm/mod.ts";
import { testEngines } from "../support/engines.ts";
import { Article, TAGGED, testModel, titles, User, WRITTEN } from "./model/support.ts";

class Task {
  constructor(public id: number, public done: boolean) {}
}

testEngines(
  "a repository streams entities, and tracks only those that are edited",
  async ({ db }) => {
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
    assert.deepEqual(unitOfWork.getEntityRegistry().getEntities(), []);
    for await (const task of tasks.stream({ done: true }, { orderBy: { id: "desc" } })) {
      assert.deepEqual(task, new Task(2499, true));
      task.done = false;
      break;
    }
    await unitOfWork.commit();
    assert.equal((await mapper.getById(2499))!.done, false);
    const signal = AbortSignal.abort();
    await assert.rejects(tasks.stream({}, { signal }).next(), QueryCancelledException);
  },
);

testModel("a model streams", {
  async "entities that are decoded, and frozen once the loop has left them"({ r, assertIdle }) {
    const known = await r.articles.getOneBy({ title: "C" });
    const rows = r.articles.stream({ published: false }, { orderBy: { title: "desc" } });
    const articles = await Array.fromAsync(rows);
    assert.equal(titles(articles), "CA");
    assert.deepEqual([articles[0].published, articles[0].createdAt], [false, known.createdAt]);
    assert.equal(articles[0], known);
    assert.throws(() => articles[1].title = "Edited", /read only property/);
    await assert.rejects(r.articles.load(articles, ["tags"]), /Load inside the loop/);
    await assertIdle();
    const withTags = r.articles.stream({}, { with: ["tags"] } as never);
    await assert.rejects(withTags.next(), /with relations/);
  },

  async "entities whose edits in the loop are saved"({ r, commit, rows, tag }) {
    const x = await tag("x");
    for await (const article of r.articles.stream()) {
      if (article.title === "A") article.meta = { seen: true };
      if (article.title === "B") r.articles.attach(article, "tags", x);
      if (article.title === "C") article.author = new User("Cy");
    }
    await commit();
    assert.deepEqual(await rows("SELECT title FROM articles WHERE meta IS NOT NULL"), ["A"]);
    assert.deepEqual([(await rows(TAGGED))[2], (await rows(WRITTEN))[2]], ["B x", "C Cy"]);
  },

  async "entities that new ones can refer to"({ r, commit, rows }) {
    for await (const user of r.users.stream()) r.articles.add(new Article(`by ${user.name}`, user));
    await commit();
    assert.deepEqual((await rows(WRITTEN)).slice(3), ["by Ann Ann", "by Bob Bob"]);
  },
});
