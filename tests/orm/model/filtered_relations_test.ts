import assert from "node:assert/strict";
import { has, InvalidCriteriaException, is, or } from "../../../orm/mod.ts";
import { Comment, COMMENTED, names, Tag, TAGGED, testModel, titles } from "./support.ts";

const bodies = (comments: Comment[]) => comments.map(({ body }) => body).join(" ");

testModel("a filtered relation", {
  async "has its own criteria, order, limit for each owner and relations"({ r, spy }) {
    const [ann, bob] = await r.users.getAll({
      with: {
        articles: {
          where: or({ rating: is.atLeast(3) }, { title: "C" }),
          orderBy: { title: "asc" },
          with: {
            tags: { orderBy: { name: "desc" }, limit: 1 },
            comments: { where: { author: has({ name: "Bob" }) }, with: ["author"] },
          },
        },
        boss: true,
      },
      orderBy: { name: "asc" },
    });
    assert.equal(spy.verbs().length, 4);
    assert.deepEqual([titles(ann.articles), titles(bob.articles), ann.boss], ["AB", "C", null]);
    assert.deepEqual(ann.articles.map(({ tags }) => names(tags)), ["y", "y"]);
    assert.deepEqual(ann.articles[0].comments.map(({ author }) => author), [bob]);
    await r.users.load([ann, bob], { with: { articles: { limit: 1 } } });
    assert.deepEqual([titles(ann.articles), titles(bob.articles)], ["B", "C"]);
  },

  async "is counted by its criteria"({ r }) {
    const articles = await r.articles.getAll({
      count: { tags: { where: { name: "y" } }, comments: true },
    });
    assert.deepEqual(articles.map((it) => [it.tagsCount, it.commentsCount]), [[1, 2], [1, 0], [
      0,
      0,
    ]]);
  },

  async "loses only the rows that were taken out of it"({ r, commit, rows }) {
    const a = await r.articles.getOneBy({ title: "A" }, {
      with: { comments: { where: { body: "first" } }, tags: { limit: 1 } },
    });
    a.comments = [new Comment("third")];
    a.tags.splice(0, 1, new Tag("z"));
    await commit();
    assert.deepEqual(await rows(COMMENTED), ["A second", "A third"]);
    assert.deepEqual(await rows(TAGGED), ["A y", "A z", "B y"]);
  },

  async "takes a link that it hid, without a second join row"({ r, tag, commit, rows }) {
    const a = await r.articles.getOneBy({ title: "A" }, { with: { tags: { limit: 1 } } });
    a.tags.push(await tag("y"));
    await commit();
    assert.deepEqual(await rows(TAGGED), ["A x", "A y", "B y"]);
  },

  async "is whole after a read that asks for all, and filtered after a refresh"({ r, assertIdle }) {
    const a = await r.articles.getOneBy({ title: "A" }, { with: { comments: { limit: 1 } } });
    assert.equal(bodies((await r.articles.refresh(a)).comments), "first");
    await r.articles.getById(a.id, { with: ["comments"] });
    assert.equal(bodies(a.comments), "first second");
    assert.equal(bodies((await r.articles.refresh(a)).comments), "first second");
    await r.articles.load(a, { with: { comments: { limit: 0 } } });
    await assertIdle();
  },

  async "keeps an unsaved removal of a row that it hides"({ r, commit, rows }) {
    const a = await r.articles.getOneBy({ title: "A" }, { with: ["comments"] });
    a.comments.pop();
    await r.articles.load(a, { with: { comments: { where: { body: "first" } } } });
    await commit();
    assert.deepEqual(await rows(COMMENTED), ["A first"]);
  },

  async "does not make an assigned list pass for a loaded one"({ r, article, commit }) {
    const a = Object.assign(await article("A"), { comments: [new Comment("only")] });
    await r.articles.load(a, { with: { comments: { limit: 0 } } });
    await assert.rejects(commit(), /load/);
  },

  async "refuses what it cannot do"({ r }) {
    const mistakes = [
      { author: { where: { name: "Ann" } } },
      { comments: { limt: 1 } },
      { comments: { limit: -1 } },
      { comments: { where: null } },
      { comments: { deleted: "only" } },
      { comments: "yes" },
      { nope: true },
    ];
    for (const mistake of mistakes) {
      const read = r.articles.getAll({ with: mistake as never });
      await assert.rejects(read, InvalidCriteriaException, JSON.stringify(mistake));
    }
  },
});
