import assert from "node:assert/strict";
import {
  and,
  EntityNotFoundException,
  has,
  InvalidCriteriaException,
  is,
  not,
  or,
  StaleEntityException,
  type Where,
} from "../../../orm/mod.ts";
import { queriesFor, sql } from "../../../query_builders/mod.ts";
import {
  Article,
  Comment,
  type model,
  names,
  schema,
  Tag,
  TAGGED,
  testModel,
  titles,
  User,
} from "./support.ts";

testModel("a model reads", {
  async "each relation with one statement, nested too"({ r, spy }) {
    const [a, b, c] = await r.articles.getAll({
      with: ["author", "tags", "comments.author"],
      count: ["comments", "author.followers"],
    });
    // Bob, who commented, is known by then.
    assert.ok(spy.verbs().length <= 7);
    assert.equal(a.author, b.author);
    assert.equal(a.comments[0].author, c.author);
    assert.equal(a.comments[1].author, null);
    assert.deepEqual([a, b, c].map(({ tags }) => names(tags)), ["x y", "y", ""]);
    assert.deepEqual([a.commentsCount, b.commentsCount], [2, 0]);
    assert.deepEqual([a.author.followersCount, c.author.followersCount], [1, 0]);
    assert.deepEqual([a.published, b.published, a.createdAt instanceof Date], [false, true, true]);
  },

  async "relations to the same table, in their order, and later"({ r, user }) {
    const bob = await r.users.load(await user("Bob"), [
      "following.articles",
      "followers",
      "profile",
    ]);
    assert.deepEqual([names(bob.following), bob.followers, bob.profile], ["Ann", [], null]);
    assert.equal(titles(bob.following[0].articles), "BA");
    const [counted] = await r.users.load([bob], { count: ["articles", "boss"] });
    assert.deepEqual([counted.articlesCount, counted.bossCount], [1, 0]);
  },

  async "without losing unsaved edits"({ r, user, commit, rows }) {
    const a = await r.articles.getOneBy({ title: "A" }, { with: ["tags", "author"] });
    const { tags } = a;
    tags.splice(0, 1, new Tag("z"));
    a.rating = 1;
    a.author = await user("Bob");
    await r.articles.getAll({ with: ["tags", "author"] });
    assert.deepEqual([names(a.tags), a.rating, a.author.name], ["y z", 1, "Bob"]);
    assert.equal(a.tags, tags);
    await commit();
    assert.deepEqual(await rows(TAGGED), ["A y", "A z", "B y"]);
  },

  async "by criteria"({ r, user, db }) {
    const bob = await user("Bob");
    await db.execute("UPDATE articles SET meta = ? WHERE title = 'B'", ['{"a":[1]}']);
    const cases: [Where<typeof model, "articles">, string][] = [
      [{}, "ABC"],
      [{ published: true }, "B"],
      [{ rating: null }, "C"],
      [{ rating: [3, null] }, "BC"],
      [{ title: [] }, ""],
      [{ title: ["A", "C", "\0"] }, "AC"],
      [{ rating: is.greaterThan(3) }, "A"],
      [{ rating: is.between(3, 5), published: false }, "A"],
      [{ rating: is.lessThan(2 ** 40) }, "AB"],
      [{ rating: is.not(5) }, "BC"],
      [{ rating: is.not(null) }, "AB"],
      [{ rating: is.not([3, 5]) }, "C"],
      [{ title: is.like("_") }, "ABC"],
      [{ title: is.containing("_") }, ""],
      [{ meta: { a: [1] } }, "B"],
      [{ createdAt: is.atMost(new Date(Date.now() + 60_000)) }, "ABC"],
      [or({ title: "A" }, and({ rating: 3 }, { published: true })), "AB"],
      [or(), ""],
      [not({ rating: 5 }), "BC"],
      [{ tags: has({ name: "y" }) }, "AB"],
      [not({ tags: has() }), "C"],
      [{ author: await user("Ann") }, "AB"],
      [{ author: new User("Unsaved") }, ""],
      [{ comments: has({ author: null }) }, "A"],
      [{ comments: has({ author: has({ name: "Bob" }) }) }, "A"],
      [{ author: has({ followers: has({ id: bob.id }) }) }, "AB"],
      [{ author: has(or({ name: "Bob" }, { boss: has() })) }, "C"],
      [and({ published: false }, sql`rating * 2 > ${7}`), "A"],
    ];
    for (const [index, [criteria, expected]] of cases.entries()) {
      assert.equal(titles(await r.articles.findBy(criteria)), expected, `case ${index}`);
      assert.equal(await r.articles.count(criteria), expected.length);
      assert.equal(await r.articles.exists(criteria), expected !== "");
    }
    const all = await r.articles.getAll();
    assert.equal(titles(await r.articles.matching(all.slice(1), { tags: has() })), "B");
  },

  async "instants in any stored form by their time"({ r, db }) {
    await db.execute("UPDATE articles SET created_at = '2024-05-06 12:00:00'");
    await db.execute("UPDATE articles SET created_at = ? WHERE title = 'C'", [
      new Date("2024-05-06T01:00Z"),
    ]);
    assert.equal(
      titles(await r.articles.findBy({ createdAt: is.greaterThan(new Date("2024-05-06T06:00Z")) })),
      "AB",
    );
    assert.equal(titles(await r.articles.getAll({ orderBy: { createdAt: "asc" } })), "CAB");
  },

  async "nothing by criteria or options that are not right"({ r, spy }) {
    const criteria = [
      '{"title":{"operator":"not","operands":["A"]}}',
      '{"title":{"$ne":1}}',
      '{"title":[["A"]]}',
      '{"title":0}',
      '{"author":{"criteria":{}}}',
      '{"operator":"OR","criteria":[]}',
      '{"rating":"5 OR 1"}',
      '{"published":1}',
      '{"__proto__":1}',
      '{"constructor":1}',
      "[]",
      "null",
      '"1=1"',
      '{"createdAt":"x"}',
    ].map((text) => JSON.parse(text));
    for (
      const bad of [...criteria, { title: undefined }, { rating: is.atLeast(null) }, {
        title: is.like("\\"),
      }]
    ) {
      await assert.rejects(r.articles.findBy(bad), InvalidCriteriaException, JSON.stringify(bad));
    }
    const options = [
      { orderBy: { nope: "asc" } },
      { orderBy: { title: "up" } },
      { orderBy: "title" },
      { orderBy: { title: "asc", ti_tle: "asc" } },
      { page: 0 },
      { page: NaN },
      { pageSize: "5" },
      { limit: 1 },
      { with: ["tags.nope"] },
      { count: "tags" },
    ];
    for (const bad of options) {
      await assert.rejects(r.articles.paginate({}, bad as never), InvalidCriteriaException);
    }
    assert.deepEqual(spy.verbs(), []);
  },

  async "by id, and finds nothing for one that the key cannot hold"({ r, db, article, spy }) {
    const a = await article("A");
    spy.verbs();
    assert.equal(await r.articles.getById(`0${a.id}`), a);
    assert.deepEqual(spy.verbs(), []);
    await db.transaction(async () => {
      for (
        const id of ["abc", `${a.id}x`, "", "9".repeat(12), "9".repeat(30), NaN, 1.5, -1, "\0"]
      ) {
        await assert.rejects(r.articles.getById(id), EntityNotFoundException);
      }
      assert.equal(titles(await r.articles.findByIds([a.id + 2, "x", a.id, a.id])), "CA");
    });
    await assert.rejects(r.articles.getOneBy({ title: "nope" }), EntityNotFoundException);
    await assert.rejects(r.translations.getById(1), /its id is \[articleId, language\]/);
  },

  async "by a typed builder"({ r, db }) {
    await db.execute("UPDATE articles SET meta = ?", ['"[1]"']);
    const queries = queriesFor(schema);
    const query = queries.select("a.*").from("articles", "a").where(
      queries.is.equals("a.title", "A"),
    );
    const [a] = await r.articles.findByQuery(query, undefined, { with: ["tags"] });
    assert.deepEqual([a.meta, a.published, names(a.tags)], ["[1]", false, "x y"]);
    await assert.rejects(r.articles.findByQuery("SELECT id FROM articles"), /no such column/);
    const joined = "SELECT * FROM articles JOIN users ON users.id = author_id";
    await assert.rejects(r.articles.findByQuery(joined), /several columns named "id"/);
  },

  async "numbered pages, and counts only when it must"({ r, spy }) {
    const { items, ...rest } = await r.articles.paginate({}, {
      pageSize: 2,
      orderBy: { title: "desc" },
    });
    assert.deepEqual([titles(items), rest], ["CB", {
      total: 3,
      page: 1,
      pageSize: 2,
      pageCount: 2,
    }]);
    spy.verbs();
    assert.equal((await r.articles.paginate({}, { page: 2, pageSize: 2 })).total, 3);
    assert.equal(titles(await r.articles.findBy({}, { limit: 1, offset: 1 })), "B");
    assert.equal(spy.verbs().length, 2);
    const beyond = await r.articles.paginate({}, { page: 2 ** 52 });
    assert.deepEqual([beyond.items, beyond.total], [[], 3]);
  },

  async "each row once by cursor, with equal, microsecond and missing values"(
    { r, db, user, commit },
  ) {
    const ann = await user("Ann");
    for (let n = 0; n < 9; n++) {
      r.articles.add(Object.assign(new Article(`${n}`, ann), { rating: n % 3 || null }));
    }
    await commit();
    for (let n = 0; n < 9; n++) {
      await db.execute(
        `UPDATE articles SET created_at = '2024-05-06 07:08:09.00010${n % 4}' WHERE title = '${n}'`,
      );
    }
    const orders = [
      {},
      { createdAt: "asc" },
      { createdAt: "desc" },
      { rating: "asc", createdAt: "desc" },
      { rating: "desc" },
      { published: "desc", title: "asc" },
    ] as const;
    for (const orderBy of orders) {
      let page = await r.articles.paginateByCursor({}, { orderBy, pageSize: 2 });
      const seen = page.items;
      while (page.next && seen.length < 99) {
        page = await r.articles.paginateByCursor({}, { orderBy, after: page.next, pageSize: 2 });
        seen.push(...page.items);
      }
      assert.equal(titles(seen), titles(await r.articles.getAll({ orderBy })));
    }
    const { next } = await r.articles.paginateByCursor({}, { pageSize: 1 });
    for (const after of ["", "?", "e30", next!.slice(0, -3), `A${next!.slice(1)}`]) {
      await assert.rejects(r.articles.paginateByCursor({}, { after }), InvalidCriteriaException);
    }
    const reordered = r.articles.paginateByCursor({}, { after: next, orderBy: { id: "desc" } });
    await assert.rejects(reordered, /another list or order/);
  },

  async "an entity afresh"({ r, db, user, assertIdle }) {
    const a = await r.articles.getOneBy({ title: "A" }, { with: ["comments", "author"] });
    a.title = "edited";
    a.comments.push(new Comment("unsaved"));
    await db.execute("UPDATE articles SET rating = 9, author_id = ?", [(await user("Bob")).id]);
    await db.execute("DELETE FROM comments WHERE body = 'first'");
    await r.articles.refresh(a);
    assert.deepEqual([a.title, a.rating, a.author.name, a.comments.length], ["A", 9, "Bob", 1]);
    await assertIdle();
    await assert.rejects(r.users.refresh(new User("New")), /not stored/);
    await db.execute("DELETE FROM comments");
    await assert.rejects(r.comments.refresh(a.comments[0]), EntityNotFoundException);
  },

  async "with a lock, which refreshes an entity unless it was edited"({ r, db, article }) {
    const [a, b] = [await article("A"), await article("B")];
    b.title = "edited";
    await db.execute("UPDATE articles SET rating = 7");
    await assert.rejects(r.articles.getById(a.id, { lock: true }), /outside a transaction/);
    await db.transaction(async () => {
      assert.equal((await r.articles.getById(a.id, { lock: true })).rating, 7);
      await assert.rejects(r.articles.findBy({ id: b.id }, { lock: true }), StaleEntityException);
    });
  },

  async "by more values than can be bound, in one statement"({ r, article, spy }) {
    const many = Array.from({ length: 66_000 }, (_, index) => index);
    const { id } = await article("B");
    spy.verbs();
    assert.equal(titles(await r.articles.findBy({ id: many.map((n) => id - n) })), "AB");
    assert.equal(
      titles(await r.articles.findBy({ title: ["C", ...many.map((n) => `'é${n}`)] })),
      "C",
    );
    assert.equal(spy.verbs().length, 2);
  },
});
