import assert from "node:assert/strict";
import { isMariaDb } from "../../databases/engines/mysql/read_schema.ts";
import { dialects } from "../../query_builders/dialects.ts";
import {
  type ICondition,
  inserted,
  type InsertRow,
  ParamType,
  queriesFor,
  sql,
  type TableRow,
} from "../../query_builders/mod.ts";
import { SelectQuery } from "../../query_builders/queries/select_query.ts";
import { type EngineContext, testEngines } from "../support/engines.ts";
import { assertRefuses } from "./support.ts";
import { createTables, hasType, is, queries, schema } from "./typed_schema.ts";

const NOON = new Date("2024-05-06T12:00:00.000Z");

/** Each case is a step with the same rows, in a transaction that is then rolled back. */
const cases: Record<string, (context: EngineContext) => Promise<void>> = {
  async "aliases and outer joins"({ db }) {
    const rows = await db.query(
      queries.select("a.slug", "u.name AS authorName").from("articles", "a")
        .leftJoin("users", "u", "u.id = a.author_id").where(queries.is.equals("a.published", true))
        .orderBy("a.slug DESC"),
    );
    assert.deepEqual(hasType<{ slug: string; authorName: string | null }[]>()(rows), [
      { slug: "c", authorName: null },
      { slug: "a", authorName: "Ada" },
    ]);
    const right = await db.query(
      queries.from("users", "Boss").rightJoin("users", "u", "Boss.id = u.manager_id")
        .select("u.name", "Boss.name as bossName").orderBy("u.id").limit(2),
    );
    assert.deepEqual(hasType<{ name: string; bossName: string | null }[]>()(right), [
      { name: "Ada", bossName: null },
      { name: "Bob", bossName: "Ada" },
    ]);
  },

  async "an alias hides a column of its name in HAVING and ORDER BY"({ db }) {
    const rows = [100, 200].map((views) => ({ slug: `s${views}`, author_id: 9, views }));
    await db.execute(queries.insert("articles", rows));
    const totals = () =>
      queries.select("author_id", "SUM(views) AS views").from("articles").where("views > 99")
        .groupBy("author_id");
    for (const test of [is.equals("views", 300), "(views = 300) AND MAX(views) = 200"] as const) {
      assert.deepEqual(await db.query(totals().having(test)), [{ author_id: 9, views: 300 }]);
    }
    const untyped = new SelectQuery(undefined, ["MAX(views)"]).from("articles").where("views > 0");
    assert.equal((await db.query(totals().having(is.compare("views", ">", untyped)))).length, 1);
    const joined = queries.select("a.id").from("articles", "a")
      .join("users", "u", "u.id = a.author_id").orderBy("id").limit(1);
    assert.deepEqual(await db.query(joined), [{ id: 1 }]);
  },

  async "NULLS FIRST and NULLS LAST"({ db }) {
    await db.execute(queries.insert("kinds", [{ whole: 1 }, { whole: null }, { whole: 2 }]));
    const sorted = async (order: string) => {
      const query = queries.select("MAX(whole) AS top").from("kinds").groupBy("whole");
      return (await db.query(query.orderBy(order))).map(({ top }) => top);
    };
    assert.deepEqual(await sorted("whole NULLS LAST"), [1, 2, null]);
    assert.deepEqual(await sorted("top DESC NULLS FIRST"), [null, 2, 1]);
  },

  async "a value that no row can hold finds nothing"({ db }) {
    const uuid = crypto.randomUUID();
    await db.execute(queries.insert("kinds", { whole: 3, big: 3, short: "a", uuid }));
    const count = async (condition: ICondition) =>
      (await db.query(queries.from("kinds").where(condition))).length;
    const none = [
      is.equals("whole", 99999999999),
      is.equals("big", 2n ** 70n),
      is.compare("whole", ">", 3.5),
      is.equals("uuid", "nope"),
      is.equals("short", "a\0"),
      is.like("short", "a\0%"),
    ];
    for (const condition of none) assert.equal(await count(condition), 0);
    const one = [
      is.between("whole", -1e12, 3.5),
      is.in("uuid", ["nope", uuid]),
      is.notIn("uuid", ["nope"]),
      is.compare("short", "<>", "a\0"),
    ];
    for (const condition of one) assert.equal(await count(condition), 1);
  },

  async "a union of two enums has the values of both"({ db }) {
    await db.execute(queries.insert("kinds", { mood: "sad" }));
    const words = queries.select("status AS word").from("articles")
      .union(queries.select("mood AS word").from("kinds"));
    assert.deepEqual(await db.query(words.where(is.equals("word", "sad"))), [{ word: "sad" }]);
  },

  async "decimal arithmetic is exact to the scale"({ db }) {
    await db.execute(queries.insert("kinds", [{ money: "0.10" }, { money: "0.20" }]));
    const total = queries.select("SUM(money) AS total").from("kinds");
    assert.deepEqual(await db.query(total.having(is.equals("total", "0.30"))), [{ total: "0.30" }]);
    await db.execute(queries.update("kinds", { money: sql`money + 0.1` }));
    const rows = await db.query(queries.from("kinds").where(is.equals("money", "0.30")));
    assert.equal(rows.length, 1);
  },

  async "a sum is a number in a template, a COALESCE and a window"({ db }) {
    await db.execute(queries.insert("kinds", [{ whole: 1 }, { whole: 2 }]));
    const sums = queries.select(sql<number>`SUM(whole)`.as("a"), "COALESCE(SUM(whole), 0) AS b");
    assert.deepEqual(await db.query(sums.from("kinds")), [{ a: 3, b: 3 }]);
    const running = queries.select("SUM(whole) OVER (ORDER BY whole) AS n").from("kinds");
    assert.deepEqual(await db.query(running.orderBy("n")), [{ n: 1 }, { n: 3 }]);
  },

  async "values with their ParamType"({ db }) {
    await db.execute(queries.insert("kinds", { whole: [4, ParamType.Int] }));
    const query = queries.select("whole").from("kinds")
      .where(is.equals("whole", [4, ParamType.Int]), is.in("whole", [[4, ParamType.Int], 5]));
    assert.deepEqual(await db.query(query), [{ whole: 4 }]);
  },

  async "a delete's other tables, order and limit"({ db, engine }) {
    await db.execute(queries.insert("kinds", [1, 1, 900, 901].map((whole) => ({ whole }))));
    const last = queries.delete("kinds").orderBy("whole DESC").limit(1);
    if (engine === "mysql") assert.equal((await db.execute(last)).affectedRows, 1);
    else await assert.rejects(db.execute(last), /no order or limit in a delete/);
    if (engine === "sqlite") return;
    const joined = queries.delete("kinds").using("users").addUsing("articles")
      .where("users.id = whole", "articles.author_id = users.id", is.equals("users.name", "Ada"));
    assert.equal((await db.execute(joined)).affectedRows, 2);
  },

  async "stars"({ db }) {
    const [row] = await db.query(queries.select("*").from("articles").where("slug = 'a'"));
    assert.deepEqual(hasType<TableRow<typeof schema, "articles">>()(row), {
      id: 1,
      author_id: 1,
      slug: "a",
      views: 1,
      doubled: 2,
      price: "0.10",
      status: "live",
      published: true,
      meta: { tags: ["x"] },
      created_at: NOON,
    });
    hasType<{ tags: string[] } | null>()(row.meta);
    hasType<"draft" | "live">()(row.status);
    const [user] = await db.query(
      queries.select("u.*", "published").from("users", "u").join(
        "articles",
        "",
        "articles.author_id = u.id",
      ).orderBy("slug"),
    );
    assert.deepEqual(
      hasType<{ id: number; name: string; manager_id: number | null; published: boolean }>()(user),
      { id: 1, name: "Ada", manager_id: null, published: true },
    );
  },

  async "aggregates, as text and from helpers"({ db }) {
    const [row] = await db.query(
      queries.select(
        "COUNT(*)",
        "count(DISTINCT author_id) AS authorCount",
        "SUM(views) AS views",
        queries.sum("price").as("price"),
        queries.avg("views"),
        queries.min("created_at").as("first"),
        "MAX(slug) AS last",
        "SUM(CASE WHEN published THEN 1 ELSE 0 END) AS shown",
      ).from("articles"),
    );
    type Expected = {
      count: number;
      authorCount: number;
      views: number | null;
      price: string | null;
      avg: number | null;
      first: Date | null;
      last: string | null;
      shown: number | null;
    };
    assert.deepEqual(hasType<Expected>()(row), {
      count: 3,
      authorCount: 1,
      views: 5,
      price: "0.30",
      avg: 5 / 3,
      first: NOON,
      last: "c",
      shown: 2,
    });
    const groups = () =>
      queries.select("author_id AS authorId", queries.count().as("postCount")).from("articles")
        .groupBy("authorId").orderBy("postCount DESC");
    for (
      const query of [
        groups().having("postCount > 1"),
        groups().having(is.compare("postCount", ">", 1)),
        groups().having(is.compare(queries.count(), ">", 1)),
        groups().having(is.compare("SUM(price)", ">", "0.25")),
      ]
    ) assert.deepEqual(await db.query(query), [{ authorId: 1, postCount: 2 }]);
  },

  async "named values beside conditions, some added in an if"({ db }) {
    let query = queries.select("a.slug").from("articles", "a").where("a.author_id = :id");
    if (db) query = query.where(is.in("a.status", ["live", "draft"]));
    if (db) query.where(is.or(is.equals("views", 2), is.like("slug", "z%")));
    assert.deepEqual(await db.query(query, { id: 1 }), [{ slug: "b" }]);
    assert.deepEqual(await db.query(query.addNamedPlaceholderValue("id", 2)), []);
    const update = queries.update("articles", { views: 9 }).where("slug = :slug");
    assert.equal((await db.execute(update, { slug: "c" })).affectedRows, 1);
  },

  async "mixed-case, reserved and spaced names"({ db }) {
    await db.execute(queries.insert("Order", [
      { OrderId: 1, user: "Ada", desc: 5, "zip code": "N1" },
      { OrderId: 2, user: "OrderId", desc: 6 },
    ]));
    await db.execute(
      queries.update("Order", "O", { desc: sql`desc + OrderId` }).where("O.OrderId = 2"),
    );
    const rows = await db.query(
      queries.select("OrderId", "Order.desc", "zip code", "u.id AS group").from("Order")
        .leftJoin("users", "u", "u.name = Order.user")
        .where("user = 'OrderId' OR user = :name", is.between("desc", 1, 9)).orderBy(
          "desc DESC",
          "group",
        ),
      { name: "Ada" },
    );
    assert.deepEqual(rows, [
      { OrderId: 2, desc: 8, "zip code": null, group: null },
      { OrderId: 1, desc: 5, "zip code": "N1", group: 1 },
    ]);
    const inText = "name IN (SELECT O.user FROM Order AS O WHERE OrderId = 1 ORDER BY desc DESC)";
    assert.deepEqual(await db.query(queries.select("id").from("users").where(inText)), [{ id: 1 }]);
    const { affectedRows } = await db.execute(queries.delete("Order").where(is.isNull("zip code")));
    assert.equal(affectedRows, 1);
  },

  async "sub-queries and sql<T>"({ db }) {
    const own = () => queries.from("articles", "a").where("a.author_id = U.id");
    const rows = await db.query(
      queries.select(
        own().select("COUNT(*)").as("postCount"),
        own().select("published").orderBy("id").limit(1).as("first"),
        sql<string>`upper(name)`.as("loud"),
        sql<boolean>`U.id > ${0}`.as("isReal", "boolean"),
      ).from("users", "U").where(
        is.exists(own()),
        is.in("id", queries.select("author_id").from("articles")),
      ),
    );
    type Row = { postCount: number; first: boolean | null; loud: string; isReal: boolean };
    assert.deepEqual(hasType<Row[]>()(rows), [{
      postCount: 2,
      first: true,
      loud: "ADA",
      isReal: true,
    }]);

    const none = queries.select(queries.count()).from("articles").where("id < 0").groupBy("id");
    const [{ n }] = await db.query(queries.select(none.as("n")));
    assert.equal(hasType<number>()(n), 0);

    const totals = queries.select("author_id", "SUM(views) AS totalViews").from("articles").groupBy(
      "author_id",
    );
    for (
      const query of [
        queries.select("t.totalViews").from(totals, "t").where(is.equals("author_id", 1)),
        queries.with("Totals", totals).select("totalViews").from("Totals").where("author_id = 1"),
        queries.select("totalViews").with("t", totals).from("t").where("totalViews > 2"),
      ]
    ) {
      const found = await db.query(query);
      assert.deepEqual(hasType<{ totalViews: number | null }[]>()(found), [{ totalViews: 3 }]);
    }
  },

  async "a recursive table"({ db }) {
    const start = queries.select("id", "name", "0 AS depth").from("users").where(
      is.isNull("manager_id"),
    );
    const rows = await db.query(
      queries.withRecursive(
        "staff",
        start,
        (inner) =>
          inner.select("u.id", "u.name", "s.depth + 1 AS depth").from("users", "u").join(
            "staff",
            "s",
            "s.id = u.manager_id",
          ),
      )
        .select("name", "depth").from("staff").orderBy("depth DESC").limit(1),
    );
    assert.deepEqual(hasType<{ name: string; depth: number }[]>()(rows), [{
      name: "Cy",
      depth: 2,
    }]);
  },

  async "a clause applies to the rows that a union had when it was added"({ db }) {
    const names = () => queries.select("name").from("users");
    const slugs = queries.select("slug").from("articles").where("views = :views");
    const all = () =>
      names().orderBy("name").limit(1).union(slugs).unionAll(names().where("id = 3"));
    const run = async (query: ReturnType<typeof all>) =>
      (await db.query(query, { views: 2 })).map(({ name }) => name).sort();
    assert.deepEqual(await run(all()), ["Ada", "Cy", "b", "c"]);
    assert.deepEqual(await run(all().where(is.notIn("name", ["b", "Cy"]))), ["Ada", "c"]);
    assert.deepEqual(await run(all().orderBy("name").limit(1)), ["Ada"]);
    assert.deepEqual(await run(all().where("name = 'b'").union(names().where("id = 2"))), [
      "Bob",
      "b",
    ]);

    const flags = await db.query(
      queries.select("id", "published").from("articles").where("id = 1")
        .union(queries.select("author_id AS id", "published").from("articles").where("id = 3")),
    );
    hasType<{ id: number | null; published: boolean }[]>()(flags);
    assert.deepEqual(flags.map(({ published }) => published), [true, true]);
  },

  async "undefined takes the default, in each row for itself"({ db }) {
    const rows: InsertRow<typeof schema, "articles">[] = [
      { id: 11, slug: "d", views: undefined, published: true, created_at: NOON },
      { id: 12, slug: "e", views: 0, status: "live", price: null },
    ];
    await db.execute(queries.insert("articles", rows));
    await db.execute(queries.insert("articles", { id: 13, slug: "f", views: undefined }));
    await db.execute(
      queries.update("articles", { views: undefined, price: 1.005 }).where("id = 13"),
    );
    const recent = new Date(Date.now() - 60_000);
    const found = await db.query(
      queries.select("views", "status", "published", "price", "created_at").from("articles").where(
        "id > 10",
      ).orderBy("id"),
    );
    assert.deepEqual(
      found.map((row) => Object.values({ ...row, created_at: row.created_at > recent })),
      [
        [7, "draft", true, null, false],
        [0, "live", false, null, true],
        [7, "draft", false, "1.01", true],
      ],
    );
    assert.equal((await db.execute(queries.insert("kinds", [{}, {}]))).affectedRows, 2);
  },

  async "upserts, copies and returning"({ db, engine }) {
    const again = () => queries.insert("Order", { OrderId: 1, user: "x", desc: 2 });
    await db.execute(again());
    await db.execute(again().upsert(["OrderId"]));
    await db.execute(again().upsert(["OrderId"], []));
    await db.execute(
      again().upsert(["OrderId"], { desc: sql`Order.desc + ${inserted("desc")}`, user: undefined }),
    );
    await db.execute(
      queries.insert(
        "Order",
        ["OrderId", "user", "desc"],
        queries.select("id", "name", "id AS n").from("users").where("id = 2"),
      ),
    );
    assert.deepEqual(await db.query(queries.select("desc").from("Order").orderBy("OrderId")), [{
      desc: 4,
    }, { desc: 2 }]);

    if (engine === "mysql" && !await isMariaDb(db)) return;
    const added = await db.query(
      queries.insert("articles", { id: 9, slug: "z", meta: { tags: [] } }).returning("published")
        .addReturning("meta AS metaData"),
    );
    type Added = { published: boolean; metaData: { tags: string[] } | null };
    assert.deepEqual(hasType<Added[]>()(added), [{ published: false, metaData: { tags: [] } }]);
    const update = queries.update("articles", "a", { published: true }).where("a.id = 9").returning(
      "a.published",
    );
    if (engine === "mysql") await assert.rejects(db.query(update), /MySQL takes no returning/);
    else assert.deepEqual(await db.query(update), [{ published: true }]);
    const removed = await db.query(
      queries.delete("articles").where(is.equals("id", 9)).returning("*"),
    );
    assert.equal(removed[0].doubled, 14);
  },

  async "a time compares as a time, in whichever form it is stored"({ db }) {
    await db.execute("UPDATE articles SET created_at = '2024-05-06 13:00:00' WHERE id = 2");
    await db.execute(
      queries.update("articles", { created_at: sql`CURRENT_TIMESTAMP` }).where("id = 3"),
    );
    const one = new Date("2024-05-06T13:00:00Z");
    const ids = () => queries.select("id").from("articles").orderBy("id");
    for (
      const [query, expected] of [
        [ids().where(is.compare("created_at", ">", NOON)), [2, 3]],
        [ids().where(is.compare("created_at", "<", one)), [1]],
        [ids().where(is.not(is.equals("created_at", one))), [1, 3]],
        [ids().where(is.in("created_at", [one])), [2]],
        [ids().where(is.between("created_at", NOON, one)), [1, 2]],
        [ids().where("created_at > ?").addUnnamedPlaceholderValue(NOON), [2, 3]],
        [ids().where(sql`articles.created_at BETWEEN ${NOON} AND ${one}`), [1, 2]],
        [ids().where(sql`${one}=created_at`), [2]],
        [ids().where("created_at <= CURRENT_TIMESTAMP"), [1, 2, 3]],
      ] as const
    ) assert.deepEqual((await db.query(query)).map(({ id }) => id), expected, query.getSql());
  },

  async "paging by a time with microseconds visits each row once"({ db, engine }) {
    // SQLite's times end at the millisecond, so its rows are told apart by their ids.
    for (const [id, fraction] of [[1, "123300"], [2, "123100"], [3, "123200"]]) {
      const time = `2024-05-06 12:00:00.${engine === "sqlite" ? "123" : fraction}`;
      await db.execute("UPDATE articles SET created_at = ? WHERE id = ?", [time, id]);
    }
    const next = () =>
      queries.select("id", "created_at").from("articles").orderBy("created_at DESC", "id DESC")
        .limit(1);
    const seen = [];
    for (let [row] = await db.query(next()); row && seen.length < 9;) {
      seen.push(row.id);
      const tied = is.and(is.equals("created_at", row.created_at), is.compare("id", "<", row.id));
      [row] = await db.query(
        next().where(is.or(is.compare("created_at", "<", row.created_at), tied)),
      );
    }
    assert.deepEqual(seen, engine === "sqlite" ? [3, 2, 1] : [1, 3, 2]);
  },

  async "every kind of value comes back as it was written, and finds its row"({ db }) {
    const values: { [Name in keyof Kinds]: NonNullable<Kinds[Name]>[] } = {
      whole: [0, -2147483648],
      big: [5, 9007199254740993n],
      float: [0.1, -3, 1e300],
      money: ["0.00", "-12345678.90"],
      flag: [true, false],
      short: ["", "007", "it's ?"],
      long: ["größe \\ 😀"],
      uuid: ["0b8f3f4e-1c2d-4e5f-8a9b-0c1d2e3f4a5b"],
      mood: ["so so"],
      day: ["2024-02-29"],
      clock: ["07:08:09"],
      at: [new Date("1969-12-31T23:59:59.999Z")],
      data: [[], [1, "a"], "text", "12", 12, false, { a: { b: null } }, {
        n: 1234567890123456789n,
      }],
      bytes: [new Uint8Array([0, 255, 39]), new Uint8Array()],
    };
    for (const name of Object.keys(values) as (keyof Kinds)[]) {
      for (const value of values[name]) {
        await db.execute(queries.insert("kinds", { [name]: value }));
        const query = queries.from("kinds").where(is.equals(name as string, value));
        const [row] = await db.query(query);
        assert.deepEqual(row?.[name], value, name);
        assert.equal(Object.values(row).filter((cell) => cell !== null).length, 1);
        await db.execute(queries.delete("kinds"));
      }
    }
    await db.execute(queries.insert("kinds", [{ big: 9007199254740993n }, { big: 2 }]));
    const [{ sum }] = await db.query(queries.select("SUM(big)").from("kinds"));
    assert.equal(hasType<number | bigint | null>()(sum), 9007199254740995n);
  },
};

type Kinds = TableRow<typeof schema, "kinds">;

testEngines("typed queries", async (context) => {
  const { db, engine, t } = context;
  await createTables(db, engine);
  await db.execute(
    queries.insert("users", [{ name: "Ada" }, { name: "Bob", manager_id: 1 }, {
      name: "Cy",
      manager_id: 2,
    }]),
  );
  const shared = { views: 2, created_at: NOON };
  await db.execute(queries.insert("articles", [
    {
      ...shared,
      slug: "a",
      author_id: 1,
      views: 1,
      price: "0.10",
      status: "live",
      published: true,
      meta: { tags: ["x"] },
    },
    { ...shared, slug: "b", author_id: 1, price: "0.20" },
    { ...shared, slug: "c", published: true },
  ]));
  const done = new Error("Roll back");
  for (const [name, run] of Object.entries(cases)) {
    await t.step(name, async () => {
      const error = await db.transaction(() => run(context).then(() => Promise.reject(done))).catch(
        (error) => error,
      );
      if (error !== done) throw error;
    });
  }
});

testEngines("PostgreSQL's arrays are typed, those of an enum too", async ({ db }) => {
  await db.execute(`CREATE SCHEMA "Other"; CREATE TYPE mood AS ENUM ('sad', 'so "so"');
    CREATE TABLE "Other".lists (moods mood[], docs jsonb[], flags boolean[])`);
  const lists = queriesFor({
    tables: {
      "Other.lists": {
        columns: {
          moods: { type: "enum", values: ["sad", 'so "so"'], array: true },
          docs: { type: "json", array: true },
          flags: { type: "boolean", array: true },
        },
      },
    },
  });
  const row = { moods: ["sad" as const, 'so "so"' as const], docs: [[1], "a"], flags: [false] };
  await db.execute(lists.insert("Other.lists", row));
  const query = lists.select("lists.*").from("Other.lists").where(
    lists.is.equals("flags", [false]),
  );
  assert.deepEqual(await db.query(query), [row]);
}, ["postgresql"]);

testEngines(
  "a condition on a time uses SQLite's index, and STRICT tables are decoded",
  async ({ db }) => {
    await db.execute(`CREATE TABLE kinds (at TEXT, money REAL, flag INT) STRICT;
    CREATE INDEX by_time ON kinds (at)`);
    await db.execute(queries.insert("kinds", { at: NOON, money: "1.50", flag: true }));
    const query = queries.select("at", "money", "flag").from("kinds").where(is.equals("at", NOON));
    assert.deepEqual(await db.query(query), [{ at: NOON, money: "1.50", flag: true }]);
    const { sql, values } = query.compile(db.dialect);
    const [{ detail }] = await db.query<{ detail: string }>(`EXPLAIN QUERY PLAN ${sql}`, values);
    assert.match(detail, /SEARCH .* by_time/);
  },
  ["sqlite"],
);

Deno.test("a typed query is a released builder, and prints as one", () => {
  const query = queriesFor(schema, dialects.postgresql).select("a.slug", "views AS viewCount").from(
    "articles",
    "a",
  ).where(is.equals("a.id", 1));
  assert.ok(query as unknown instanceof SelectQuery);
  const copy = query.clone().join("users", "u", "u.id = a.author_id").select("u.name");
  assert.deepEqual(Object.keys(copy.resultColumns()), ["slug", "viewCount", "name"]);
  assert.deepEqual(query.compile(), {
    sql: 'SELECT a.slug, views AS "viewCount" FROM articles AS a WHERE a.id = $1',
    values: [1],
  });
});

Deno.test("what the compiler cannot see is refused when the query is built or compiled", () => {
  const body = (json: string) => JSON.parse(json) as { slug: string };
  const compile = (query: { compile(dialect: typeof dialects.mysql): unknown }) => () =>
    query.compile(dialects.sqlite);
  const articles = () => queries.from("articles");
  assertRefuses(() => queriesFor({} as never), /as a schema/);
  assertRefuses(() => queries.from("constructor" as "users"), /no table "constructor"/);
  assertRefuses(
    () => queries.insert("articles", body('{"admin":1}')),
    /"admin" of articles: there is no/,
  );
  assertRefuses(() => queries.update("articles", body('{"doubled":1}')), /database generates it/);
  assertRefuses(
    () => queries.update("articles", body('{"slug":{}}')),
    /articles.slug: it takes a string/,
  );
  assertRefuses(
    compile(articles().where(is.equals("slug", body('{"slug":0}').slug))),
    /0 for slug/,
  );
  assertRefuses(() => is.equals("slug", body("{}").slug), /"slug" is undefined/);
  assertRefuses(() => is.equals("slug", body('{"slug":null}').slug), /use isNull/);
  assertRefuses(() => is.in("id", "SELECT 1" as never), /the values of IN/);
  assertRefuses(compile(articles().forUpdate()), /SQLite has no row locks/);
  assertRefuses(
    () => articles().select("id", "views").union(articles().select("views", "id")),
    /in one order/,
  );
  assertRefuses(() => articles().union(articles()).forUpdate(), /lock the rows of a union/);
  const mixed = articles().where("id = :id", is.equals("views", 1)).addNamedPlaceholderValue(
    "id",
    1,
  );
  assertRefuses(() => mixed.getParameters(), /mixes named/);
  assertRefuses(() => articles().decodeRows([{ meta: "{" }], dialects.sqlite), /"meta" as json/);
});

Deno.test("a write that an engine would change in silence is refused", () => {
  assertRefuses(() => queries.insert("kinds", { mood: "1" as "sad" }), /one of: sad, so so/);
  assertRefuses(() => queries.insert("kinds", { day: NOON.toJSON() }), /a day without a time/);
  const wide = queriesFor({
    tables: { t: { columns: { n: { type: "decimal", precision: 38, scale: 18 } } } },
  });
  const long = wide.insert("t", { n: "12345678901234567.89" });
  assertRefuses(() => long.compile(dialects.sqlite), /SQLite keeps 15 digits/);
  assert.deepEqual(long.compile(dialects.mysql).values, ["12345678901234567.89"]);
  for (const n of ["0.100000000000000000", "9007199254740993"]) {
    assert.deepEqual(wide.insert("t", { n }).compile(dialects.sqlite).values, [n]);
  }
  assert.deepEqual(
    wide.select("SUM(n)").from("t").decodeRows([{ sum: 1234.56 + 0.1 }], dialects.sqlite),
    [{ sum: "1234.660000000000000000" }],
  );
});

Deno.test("any bytes can be written, and those that are read can be a response's body", async () => {
  const bytes: Uint8Array = new Uint8Array([104, 105]);
  const row: InsertRow<typeof schema, "kinds"> = { bytes };
  assert.deepEqual(queries.insert("kinds", row).compile(dialects.sqlite).values, [bytes]);
  const [read] = queries.from("kinds").where(is.equals("bytes", bytes)).decodeRows(
    [row],
    dialects.sqlite,
  );
  assert.equal(await new Response(read.bytes).text(), "hi");
});
