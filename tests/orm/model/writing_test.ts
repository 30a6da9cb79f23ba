import assert from "node:assert/strict";
import {
  defineModel,
  manyToMany,
  OrmException,
  Repository,
  StaleEntityException,
  TableDataMapper,
} from "../../../orm/mod.ts";
import { pauseAt } from "../support.ts";
import {
  Article,
  Comment,
  COMMENTED,
  model,
  names,
  Profile,
  schema,
  Tag,
  TAGGED,
  testModel,
  titles,
  Translation,
  User,
  WRITTEN,
} from "./support.ts";

const BOSSES = "SELECT u.name AS a, b.name AS b FROM users u JOIN users b ON b.id = u.boss_id";

testModel("a model writes", {
  async "a new graph with one insert for each table"({ r, spy, commit, rows, assertIdle }) {
    const tag = new Tag("new");
    const made = ["D", "E", "F"].map((title, index) =>
      Object.assign(new Article(title, new User(`by ${title}`)), {
        tags: [tag],
        comments: [new Comment(`on ${title}`)],
        published: index === 1 || undefined,
      })
    );
    for (const article of made) r.articles.add(article);
    await commit();
    assert.deepEqual(spy.writes(), Array(5).fill("INSERT"));
    assert.deepEqual(made.map(({ id }) => id - made[0].id), [0, 1, 2]);
    assert.deepEqual(made.map(({ published }) => published), [false, true, false]);
    assert.deepEqual((await rows(WRITTEN)).slice(3), ["D by D", "E by E", "F by F"]);
    assert.deepEqual((await rows(COMMENTED)).slice(2), ["D on D", "E on E", "F on F"]);
    assert.deepEqual((await rows(TAGGED)).slice(3), ["D new", "E new", "F new"]);
    await assertIdle();
  },

  async "defaults onto the entity, and takes them back on a rollback"(
    { r, db, user, commit, assertIdle },
  ) {
    const article = new Article("D", await user("Ann"));
    article.translations = [new Translation("de", "Hallo")];
    const before = [{ ...article }, { ...article.translations[0] }];
    r.articles.add(article);
    await assert.rejects(
      db.transaction(async () => {
        await commit();
        assert.deepEqual([article.published, article.rating, article.version], [false, null, 1]);
        assert.ok(Math.abs(+article.createdAt - +article.updatedAt) < 60_000);
        throw new Error("Undo");
      }),
      /Undo/,
    );
    assert.deepEqual([{ ...article }, { ...article.translations[0] }], before);
    await commit();
    assert.deepEqual(
      article.createdAt,
      (await model.open(db).articles.getById(article.id)).createdAt,
    );
    await assertIdle();
  },

  async "the updated time and the version"({ db, article, commit }) {
    await db.execute("UPDATE articles SET updated_at = ?", [new Date(0)]);
    const [a, b] = [await article("A"), await article("B")];
    a.rating = 1;
    await commit();
    assert.deepEqual([a.version, +a.updatedAt > 0, +b.updatedAt], [2, true, 0]);
    await db.execute("UPDATE articles SET version = 9");
    a.rating = 2;
    await assert.rejects(commit(), StaleEntityException);
  },

  async "a changed reference or key, and keeps the other sides in step"(
    { r, commit, rows, assertIdle },
  ) {
    const [ann, bob] = await r.users.getAll({ with: ["articles.author"] });
    const [b, a] = ann.articles;
    a.author = bob;
    b.authorId = bob.id;
    bob.articles[0].author = new User("Cy");
    await commit();
    assert.deepEqual(await rows(WRITTEN), ["A Bob", "B Bob", "C Cy"]);
    assert.deepEqual([a.authorId, b.author, titles(ann.articles), titles(bob.articles)], [
      bob.id,
      bob,
      "",
      "AB",
    ]);
    await assertIdle();
  },

  async "nothing when a reference and its key disagree"({ r, article, user, commit, spy }) {
    const [a, bob] = [await article("A"), await user("Bob")];
    a.author = bob;
    a.authorId = bob.id + 99;
    await assert.rejects(commit(), /"author" and its "authorId" were edited to disagree/);
    a.authorId = bob.id;
    r.users.add(Object.assign(new User("Cy"), { articles: [a] }));
    await assert.rejects(commit(), /give it different parents/);
    a.author = {} as User;
    await assert.rejects(commit(), /"author" takes User/);
    assert.deepEqual(spy.writes(), []);
  },

  async "additions to and removals from loaded lists"({ r, commit, rows, assertIdle }) {
    const [a, b] = await r.articles.getAll({ with: ["comments", "tags.articles"] });
    const [x, y] = a.tags;
    b.comments.push(a.comments.shift()!, new Comment("third"));
    a.comments.length = 0;
    a.tags.pop();
    b.tags.push(x, x);
    await commit();
    assert.deepEqual(await rows(COMMENTED), ["B first", "B third"]);
    assert.deepEqual(await rows(TAGGED), ["A x", "B x", "B y"]);
    assert.deepEqual([titles(x.articles), titles(y.articles)], ["AB", "B"]);
    await assertIdle();
  },

  async "a removal only as the relation says"({ r, commit, rows }) {
    const [ann, bob] = await r.users.getAll({ with: ["articles", "staff", "profile"] });
    const removed = ann.articles.pop()!;
    await assert.rejects(commit(), /taken from "articles".*onRemove/);
    r.articles.delete(removed);
    ann.staff.push(bob);
    ann.profile = new Profile("old");
    await commit();
    assert.deepEqual(await rows(BOSSES), ["Bob Ann"]);
    ann.staff.pop();
    ann.profile = new Profile("new");
    await commit();
    assert.deepEqual(await rows(BOSSES), []);
    assert.deepEqual(await rows("SELECT bio, user_id FROM profiles"), [`new ${ann.id}`, "old "]);
  },

  async "a deleted entity again only if it is added"({ r, commit, rows }) {
    const [a, b] = await r.articles.getAll({ with: ["comments"] });
    const comment = a.comments.pop()!;
    await commit();
    b.comments.push(comment);
    await assert.rejects(commit(), /is deleted. Add it again first/);
    r.comments.add(Object.assign(comment, { articleId: b.id }));
    await commit();
    assert.deepEqual(await rows(COMMENTED), ["A first", "B second"]);
  },

  async "nothing for a sorted list or the same parent"({ r, user, assertIdle }) {
    const a = await r.articles.getOneBy({ title: "A" }, { with: ["tags"] });
    a.tags.reverse();
    a.author = await user("Ann");
    await assertIdle();
  },

  async "edits that a load beside a failing commit could not see"(
    { r, spy, commit, rows, engine },
  ) {
    // SQLite has one connection, on which the load would wait for the commit.
    if (engine === "sqlite") return;
    const c = await r.articles.getOneBy({ title: "C" }, { with: ["tags"] });
    c.tags.push(new Tag("z"));
    c.author = new User("Cy");
    const pause = pauseAt(spy, "INSERT");
    const failing = commit();
    await pause.reached;
    await r.articles.load(c, ["tags", "author"]);
    pause.fail(new Error("Injected"));
    await assert.rejects(failing, /Injected/);
    await commit();
    assert.deepEqual([(await rows(TAGGED)).at(-1), (await rows(WRITTEN)).at(-1)], ["C z", "C Cy"]);
  },

  async "an assigned list only if it was loaded or has no other rows"(
    { r, article, commit, rows },
  ) {
    const [a, c] = [await article("A"), await article("C")];
    const refusal = /was assigned without being loaded, and has other rows/;
    c.tags = [new Tag("w")];
    a.comments = [];
    await assert.rejects(commit(), refusal);
    a.comments = undefined;
    a.tags = [new Tag("z")];
    await r.articles.load(a, ["tags"]);
    await assert.rejects(commit(), refusal);
    a.tags = undefined;
    await r.articles.load(a, ["tags"]);
    a.tags = [new Tag("z")];
    await commit();
    assert.deepEqual(await rows(COMMENTED), ["A first", "A second"]);
    assert.deepEqual(await rows(TAGGED), ["A z", "B y", "C w"]);
  },

  async "join rows without a load, and twice without harm"(
    { r, article, tag, user, commit, rows, spy, assertIdle },
  ) {
    const [a, c, y, ann, bob] = [
      await article("A"),
      await article("C"),
      await tag("y"),
      await user("Ann"),
      await user("Bob"),
    ];
    spy.verbs();
    r.articles.attach(c, "tags", y, y, new Tag("z"));
    r.articles.attach(a, "tags", y);
    await commit();
    assert.ok(!spy.log.some((sql) => /^SELECT.*FROM .?(article_)?tags/.test(sql)));
    r.tags.detach(y, "articles", a);
    r.users.attach(bob, "following", ann);
    r.users.attach(bob, "followers", ann);
    await commit();
    assert.deepEqual(await rows(TAGGED), ["A x", "B y", "C y", "C z"]);
    assert.deepEqual(
      await rows("SELECT * FROM follows"),
      [`${ann.id} ${bob.id}`, `${bob.id} ${ann.id}`].sort(),
    );
    r.articles.attach(a, "tags", y);
    r.unitOfWork.dispose();
    await assertIdle();
    assert.throws(() => r.articles.attach(a, "tags", ann as never), /not a Tag/);
  },

  async "a cycle of nullable keys, and deletes it"({ r, commit, rows, assertIdle }) {
    const [p, q, s] = ["P", "Q", "S"].map((name) => new User(name));
    [p.boss, q.boss, s.boss] = [q, p, s];
    r.users.add(p);
    r.users.add(s);
    await commit();
    assert.deepEqual(await rows(BOSSES), ["P Q", "Q P", "S S"]);
    await assertIdle();
    r.users.delete(p);
    r.users.delete(q);
    await commit();
    assert.deepEqual(await rows(BOSSES), ["S S"]);
  },

  async "in the order of the foreign keys"({ r, commit, rows, article, user }) {
    const [a, b, ann] = [await article("A"), await article("B"), await user("Ann")];
    r.users.delete(ann);
    r.articles.delete(b);
    r.articles.add(Object.assign(new Article("B"), { authorId: 9000 }));
    r.users.add(Object.assign(new User("Cy"), { id: 9000 }));
    a.author = new User("Di");
    await commit();
    assert.deepEqual(await rows(WRITTEN), ["A Di", "B Cy", "C Bob"]);
    assert.deepEqual(await rows("SELECT * FROM follows"), []);
  },

  async "a delete, and forgets what the database deleted with it"({ r, commit, rows, assertIdle }) {
    const bob = await r.users.getOneBy({ name: "Bob" }, { with: ["articles"] });
    const profile = bob.profile = Object.assign(new Profile("bio"), { user: bob });
    const a = await r.articles.getOneBy({ title: "A" }, { with: ["comments", "tags.articles"] });
    await commit();
    for (const article of [a, ...bob.articles]) r.articles.delete(article);
    r.users.delete(bob);
    await commit();
    assert.deepEqual(await rows(TAGGED), ["B y"]);
    assert.equal(await r.comments.findById(a.comments[0].id), null);
    assert.deepEqual([profile.userId, profile.user, titles(a.tags[1].articles)], [null, null, "B"]);
    await assertIdle();
  },

  async "rows with a composite key"({ r, db, commit, rows, assertIdle }) {
    const [a, b] = await r.articles.getAll({ with: ["translations"] });
    a.translations.push(new Translation("de", "1"), new Translation("fr", "2"));
    b.translations.push(new Translation("de", "3"), new Translation("fr", "4"));
    await commit();
    assert.equal(await r.translations.getById([`${b.id}`, "de"]), b.translations[0]);
    assert.equal((await model.open(db).translations.getById([a.id, "fr"])).text, "2");
    a.translations[0].text = "5";
    b.translations[1].text = "6";
    await commit();
    assert.deepEqual(await rows("SELECT text FROM translations"), ["2", "3", "5", "6"]);
    a.translations.splice(1, 1, new Translation("fr", "7"));
    b.translations.shift();
    await commit();
    assert.deepEqual(await rows("SELECT text FROM translations"), ["5", "6", "7"]);
    await assertIdle();
    a.translations[0].language = "it";
    await assert.rejects(commit(), /its id is now/);
  },

  async "a join table that has an entity too"({ db }) {
    class Tagging {
      constructor(public articleId: number, public tagId: number) {}
    }
    const both = defineModel(schema, {
      articles: {
        entity: Article,
        transient: ["author", "comments", "translations"],
        relations: { tags: manyToMany("tags", "article_tags") },
      },
      tags: { entity: Tag, transient: ["articles"] },
      article_tags: { entity: Tagging },
    });
    const { articles, article_tags: taggings, unitOfWork } = both.open(db);
    const [a, b] = await articles.getAll({ with: ["tags"] });
    const [y, x] = a.tags;
    await taggings.getById([a.id, x.id]);
    a.tags.pop();
    taggings.delete(await taggings.getById([b.id, y.id]));
    taggings.add(new Tagging(b.id, x.id));
    await unitOfWork.commit();
    assert.deepEqual([names(b.tags), await taggings.findById([a.id, x.id])], ["x", null]);
  },

  async "no value of another type than its column's"({ r, commit }) {
    r.users.add(new User(7 as never));
    await assert.rejects(commit(), /Cannot write "users.name".*it takes a string/);
  },

  async "missing rows at once, even for two requests together"({ r, db }) {
    const find = (...given: string[]) =>
      model.open(db).tags.findOrInsert("name", given, (name) => new Tag(name));
    const [first, second] = await Promise.all([find("n", "x", "m", "n"), find("m", "n")]);
    assert.deepEqual([names(first), names(second), first[0].id], ["n x m", "m n", second[1].id]);
    assert.equal(await r.tags.count(), 4);
    await Promise.all(Array.from({ length: 8 }, () => find("a", "b", "c")));
    await assert.rejects(find("\ud800"), /not valid Unicode/);
    assert.equal(await r.tags.count(), 7);
    await assert.rejects(
      r.comments.findOrInsert("body", ["a"], (body) => new Comment(body)),
      /no unique key/,
    );
  },

  async "a row from findOrInsert that was rolled back, as a new one"({ r, db, commit, rows }) {
    const article = await r.articles.getOneBy({ title: "C" });
    await assert.rejects(
      db.transaction(async () => {
        const [tag] = await r.tags.findOrInsert("name", ["n"], (name) => new Tag(name));
        r.articles.attach(article, "tags", tag);
        throw new Error("Undone");
      }),
      /Undone/,
    );
    await db.execute("INSERT INTO tags (name) VALUES ('other')");
    await commit();
    assert.deepEqual(await rows(`${TAGGED} WHERE title = 'C'`), ["C n"]);
  },

  async "no child into a parent that is deleted"({ r, commit, article }) {
    const [comment] = await r.comments.getAll();
    const parent = await article("C");
    r.articles.delete(parent);
    comment.articleId = parent.id;
    await assert.rejects(commit(), /foreign key/i);
  },

  async "the delete of a row that refers to itself"({ r, commit }) {
    const user = new User("Own boss");
    user.boss = user;
    r.users.add(user);
    await commit();
    r.users.delete(user);
    await commit();
    assert.equal(await r.users.count(), 2);
  },

  async "in one commit with a hand-written mapper"({ r, db, commit, rows }) {
    class Label {
      constructor(public id: number | null, public name: string) {}
    }
    const mapper = new TableDataMapper(db, {
      table: "tags",
      entity: Label,
      columns: ["id", "name"],
    });
    const label = new Label(null, "x");
    r.users.add(new User("Cy"));
    new Repository(Label, mapper, r.unitOfWork).add(label);
    await assert.rejects(commit(), OrmException);
    assert.equal(await r.users.count(), 2);
    label.name = "z";
    await commit();
    assert.deepEqual([await r.users.count(), await rows("SELECT name FROM tags")], [3, [
      "x",
      "y",
      "z",
    ]]);
  },
});
