import assert from "node:assert/strict";
import { defineModel, hasMany, manyToMany, StaleEntityException } from "../../../orm/mod.ts";
import { Article, Comment, model, schema, Tag, testModel, User } from "./support.ts";

type Whole = Article & Required<Pick<Article, "comments" | "tags">>;

const EDITS: Record<string, (article: Whole) => unknown> = {
  "an edited child": ({ comments }) => comments[0].body += "!",
  "a new child": ({ comments }) => comments.push(new Comment("more")),
  "a removed child": ({ comments }) => comments.pop(),
  "a new link": ({ tags }) => tags.push(new Tag(crypto.randomUUID())),
  "a removed link": ({ tags }) => tags.pop(),
};

testModel("an owner's version", {
  async "is raised once by any change to an owned list, and stops a second editor"({ db }) {
    for (const [name, edit] of Object.entries(EDITS)) {
      const [first, second] = [model.open(db), model.open(db)];
      const read = ({ articles }: typeof first) =>
        articles.getOneBy({ title: "A" }, { with: ["comments", "tags"] });
      const [mine, theirs] = [await read(first), await read(second)];
      edit(mine);
      await first.unitOfWork.commit();
      assert.equal(mine.version, theirs.version + 1, name);
      edit(theirs);
      await assert.rejects(second.unitOfWork.commit(), StaleEntityException, name);
    }
  },

  async "is raised when the owner was never loaded, for the old owner and the new"(
    { r, db, commit, rows },
  ) {
    const [comment] = await r.comments.getAll();
    comment.articleId = (await model.open(db).articles.getOneBy({ title: "C" })).id;
    await commit();
    assert.deepEqual(await rows("SELECT title, version FROM articles"), ["A 2", "B 1", "C 2"]);
  },

  async "is raised from either side of a join, and restored by a rollback"(
    { r, db, article, tag, commit },
  ) {
    const c = await article("C");
    r.tags.attach(await tag("x"), "articles", c);
    await assert.rejects(db.transaction(() => commit().then(() => Promise.reject(new Error()))));
    assert.equal(c.version, 1);
    await commit();
    assert.equal(c.version, 2);
  },

  async "is raised by a join row that is written as an entity"({ db, article, tag, rows }) {
    class Tagging {
      constructor(public articleId: number, public tagId: number) {}
    }
    const { article_tags: taggings, unitOfWork } = defineModel(schema, {
      articles: {
        entity: Article,
        version: "version",
        transient: ["author", "comments", "translations"],
        relations: { tags: manyToMany("tags", "article_tags") },
      },
      tags: { entity: Tag, transient: ["articles"] },
      article_tags: { entity: Tagging },
    }).open(db);
    taggings.add(new Tagging((await article("C")).id, (await tag("x")).id));
    await unitOfWork.commit();
    assert.deepEqual(await rows("SELECT title FROM articles WHERE version = 2"), ["C"]);
  },

  async "stays for a list that opts out, or is not owned"({ db, rows }) {
    for (const options of [{ onRemove: "delete", versioned: false }, {}] as const) {
      const { articles, unitOfWork } = defineModel(schema, {
        users: {
          entity: User,
          transient: ["boss", "staff", "profile", "articles", "following", "followers"],
        },
        comments: { entity: Comment, transient: ["article", "author"] },
        articles: {
          entity: Article,
          version: "version",
          transient: ["author", "tags", "translations"],
          relations: { comments: hasMany("comments", options) },
        },
      }).open(db);
      (await articles.getOneBy({ title: "A" }, { with: ["comments"] })).comments[0].body += "!";
      await unitOfWork.commit();
    }
    assert.deepEqual(await rows("SELECT max(version) FROM articles"), ["1"]);
  },
});
