import assert from "node:assert/strict";
import { belongsTo, defineModel } from "../../../orm/mod.ts";
import { sql } from "../../../query_builders/mod.ts";
import { model, names, Profile, schema, testModel } from "./support.ts";

testModel("a relation to one entity", {
  async "comes with its owner's statement, however it is nested"({ db, spy, r, user, commit }) {
    const [ann, bob] = [await user("Ann"), await user("Bob")];
    bob.boss = ann;
    ann.profile = new Profile("Writes");
    await commit();
    const { id } = await r.articles.getOneBy({ title: "C" });
    const { articles, unitOfWork } = model.open(db);
    spy.verbs();
    const { author } = await articles.getById(id, {
      with: ["author.profile", "author.boss.profile", "author.boss.boss"],
    });
    assert.deepEqual(spy.verbs(), ["SELECT"]);
    assert.deepEqual(
      [
        author.name,
        author.profile,
        author.boss?.name,
        author.boss?.profile?.bio,
        author.boss?.boss,
      ],
      ["Bob", null, "Ann", "Writes", null],
    );
    author.boss!.profile!.bio = "Edits";
    await unitOfWork.commit();
    assert.deepEqual(spy.writes(), ["UPDATE"]);
  },

  async "comes with a short page, and with the items of a list"({ r, spy, assertIdle }) {
    const page = await r.articles.getAll({ limit: 3, with: ["author", "comments.author"] });
    assert.deepEqual(spy.verbs(), ["SELECT", "SELECT"]);
    assert.equal(names(page.map(({ author }) => author)), "Ann Ann Bob");
    assert.equal(page[0].author, page[1].author);
    assert.deepEqual(page[0].comments.map(({ author }) => author), [page[2].author, null]);
    await assertIdle();
  },

  async "is decoded as its own table's row is"({ db, r, article }) {
    const edited = Object.assign(await article("A"), { meta: { tags: ["x"] }, published: true });
    await r.unitOfWork.commit();
    const comment = await model.open(db).comments.getOneBy({ body: "first" }, {
      with: ["article"],
    });
    assert.deepEqual(comment.article, await model.open(db).articles.getById(edited.id));
  },

  async "leaves none of its cells in the row that a fromRow gets"({ db }) {
    class Author {
      id!: number;
      name!: string;
    }
    class Note {
      id!: number;
      body!: string;
      author?: Author | null;
    }
    const { comments } = defineModel(schema, {
      users: { entity: Author },
      comments: {
        entity: Note,
        relations: { author: belongsTo("users") },
        fromRow: (row) => Object.assign(new Note(), row),
      },
    }).open(db);
    const { author, ...own } = await comments.getOneBy({ body: "first" }, { with: ["author"] });
    assert.equal(author?.name, "Bob");
    assert.deepEqual(Object.keys(own), ["id", "body", "article_id", "author_id"]);
  },

  async "takes a statement of its own for a long list"({ r, spy }) {
    const all = await r.articles.getAll({ limit: 1000, with: ["author"] });
    assert.deepEqual(spy.verbs(), ["SELECT", "SELECT"]);
    assert.equal(names(all.map(({ author }) => author)), "Ann Ann Bob");
  },

  async "follows an unsaved key, and keeps a parent's unsaved edits"({ r, article, user }) {
    const [a, bob] = [await article("A"), await user("Bob")];
    a.authorId = bob.id;
    bob.name = "Robert";
    const page = await r.articles.getAll({ limit: 3, with: ["author"] });
    assert.equal(names(page.map(({ author }) => author)), "Robert Ann Robert");
  },

  async "makes no name in SQL text ambiguous"({ r }) {
    const ann = await r.users.getOneBy(sql`name = ${"Ann"}`, { with: ["boss"] });
    assert.equal(ann.boss, null);
  },

  async "may be nested deeper than an engine can join"({ r, user, commit, db }) {
    const ann = await user("Ann");
    ann.bossId = ann.id;
    await commit();
    const path = Array(70).fill("boss").join(".") as "boss";
    const again = await model.open(db).users.getById(ann.id, { with: [path] });
    assert.equal(again.boss, again);
    assert.equal(r.unitOfWork.hasUnsavedWork(), false);
  },
});
