import assert from "node:assert/strict";
import { readSchema } from "../../databases/mod.ts";
import { SchemaBuilder } from "../../migrations/mod.ts";
import {
  Expression,
  type ICondition,
  identifier,
  ParamType,
  queriesFor,
  QueryBuilder,
  sql,
} from "../../query_builders/mod.ts";
import { testEngines } from "../support/engines.ts";
import { assertRefuses, is, postgresql, sqlite } from "./support.ts";
import { queries as typed } from "./typed_schema.ts";

Deno.test("a string never stands for the list of IN", () => {
  for (const factory of [is, typed.is]) {
    // @ts-expect-error A form gives a string for one ticked box.
    assertRefuses(() => is.in("id", "id"), /pass an array, a set, a query or sql`/);
    assertRefuses(() => (factory as typeof is).notIn("id", "1" as never), /the values of IN/);
  }
});

Deno.test("notIn refuses a null, and a null in the list of in does not spoil its opposite", () => {
  assertRefuses(() => is.notIn("id", [1, null]), /use isNull or isNotNull/);
  assertRefuses(() => is.notIn("id", new Set([[null, ParamType.Int]])), /use isNull/);
  assertRefuses(() => typed.is.notIn("id", [null as never]), /use isNull/);
  assert.equal(is.not(is.in("id", [1, null])).getSql(), "NOT (id IN (?))");
});

Deno.test("a write whose list of conditions came out empty is refused", () => {
  const none: string[] = [];
  const writes = [
    () => sqlite.update("users", { name: "x" }),
    () => sqlite.delete("users"),
    () => typed.delete("users") as never,
    () => typed.update("users", { name: "x" }) as never,
  ];
  for (const write of writes) {
    for (
      const query of [
        write().where(...none),
        write().orWhere(...none),
        write().where("id > 0").andWhere(...none),
        write().where(is.and(...none)),
        write().where(is.or("id = 1", is.and(...none))),
        write().where(is.not(is.or(...none))),
        write().where(is.in("id", sqlite.select("id").from("users").where(...none))),
      ]
    ) assertRefuses(() => query.clone().compile(sqlite.dialect), /list of conditions is empty/);
    for (
      const query of [
        write(),
        write().where(is.or(...none)),
        write().where("id = 1").orWhere(...none),
        write().where(...none).clearWhere(),
      ]
    ) assert.match(query.compile(sqlite.dialect).sql, /users/);
  }
  assert.equal(sqlite.select("1").where(...none, is.and()).getSql(), "SELECT 1 WHERE 1 = 1");
});

Deno.test("a clause that would reach only one side of an untyped union is refused", () => {
  const first = () => postgresql.select("tenant").from("posts");
  const united = () => first().union(first());
  for (
    const add of [
      () => united().where("tenant = 1"),
      () => united().orWhere("tenant = 1"),
      () => united().having("tenant = 1"),
      () => united().join("tenants", "t", "t.id = tenant"),
      () => united().groupBy("tenant"),
      () => united().distinct(),
    ]
  ) assertRefuses(add, /after union\(\)/);
  assertRefuses(() => first().limit(1).union(first()), /call them last/);
  assert.match(united().orderBy("tenant").limit(1).getSql(), /posts ORDER BY tenant LIMIT 1$/);
});

testEngines("an array is never taken for one value of IN", async ({ db }) => {
  await db.execute("CREATE TABLE tags (name varchar(9)); INSERT INTO tags VALUES ('a'), ('b')");
  const keep = ["a", "b"];
  const remove = () => new QueryBuilder().delete("tags");
  for (
    const attempt of [
      () => db.execute("DELETE FROM tags WHERE name <> ? AND name not in ( ? )", ["?", keep]),
      () => db.execute("DELETE FROM tags WHERE name NOT IN ('c', /* rest */ :keep)", { keep }),
      () => db.execute("DELETE FROM tags WHERE name NOT IN ((?))", [[keep, ParamType.Auto]]),
      () => db.execute(sql`DELETE FROM tags WHERE name NOT IN (${keep})`),
      () => db.execute(sql`DELETE FROM tags WHERE name NOT IN (${["a"]}, ${["b"]})`),
      () => db.execute(sql`DELETE FROM tags WHERE name NOT IN (lower('C'), (SELECT 'd'), ${keep})`),
      () => db.execute(remove().where(is.notIn("name", [keep]))),
      () => db.execute(remove().where(new Expression("name NOT IN (?)", keep))),
      () => db.execute(remove().where("name NOT IN (:keep)"), { keep }),
    ]
  ) await assert.rejects(async () => await attempt(), /an array in IN would be one value/);
  assert.equal(
    (await db.query(sql`SELECT * FROM tags WHERE name IN (${sql.join(keep)})`)).length,
    2,
  );
});

testEngines("the opposite of in is not blinded by a NULL in its sub-query", async ({ db }) => {
  await db.execute(`CREATE TABLE users (id integer, manager_id integer);
    INSERT INTO users VALUES (1, NULL), (2, 1), (NULL, 1)`);
  const managers = typed.select("manager_id").from("users");
  const pairs = sql`SELECT manager_id, manager_id FROM users`;
  for (
    const condition of [
      typed.is.notIn("id", managers),
      is.notIn("id", managers),
      is.notIn("(id, id)", pairs),
      is.not(is.in("id", managers)),
      is.not(is.or(is.in("id", managers), "id = 9")),
      is.not(is.in("id", typed.select("id").from("users").where(is.not(is.notIn("id", managers))))),
    ]
  ) {
    const others = new QueryBuilder().select("id").from("users").where(condition);
    assert.deepEqual(await db.query(others), [{ id: 2 }], condition.getSql());
  }
});

testEngines(
  "an upsert changes only the row with its keys, and only the columns given",
  async ({ db }) => {
    await new SchemaBuilder(db).createTable("stock", (t) => ({
      shop: t.integer().default(1),
      sku: t.string(9),
      barcode: t.string(9).nullable().unique(),
      qty: t.integer().default(0),
      meta: t.json().nullable(),
    }), { key: ["shop", "sku"] });
    const queries = queriesFor(await readSchema(db));
    const upsert = (rows: object[], changes?: string[]) =>
      db.execute(queries.insert("stock", rows as never).upsert(["shop", "sku"], changes));
    const stock = async () =>
      (await db.query(queries.select("sku", "barcode", "qty", "meta").from("stock").orderBy("sku")))
        .map(Object.values);

    await upsert([{ sku: "a", barcode: "1", qty: 5, meta: [1] }, {
      sku: "b",
      barcode: "2",
      qty: 6,
    }]);
    await upsert([{ sku: "a", barcode: "3" }, { sku: "b", shop: 1, qty: 9, meta: [2] }, {
      sku: "c",
    }]);
    const expected = [["a", "3", 5, [1]], ["b", "2", 9, [2]], ["c", null, 0, null]];
    assert.deepEqual(await stock(), expected);
    await upsert([{ sku: "a", qty: undefined }], ["qty"]);
    await upsert([{ sku: "a", barcode: "3", qty: 1 }], []);

    for (const changes of [undefined, [], ["qty"]]) {
      await assert.rejects(upsert([{ sku: "d", barcode: "2", qty: 1 }], changes), /unique/i);
    }
    const untyped = new QueryBuilder().insert("stock", { sku: "d", barcode: "2", qty: 1 });
    await assert.rejects(db.execute(untyped.upsert(["shop", "sku"])), /unique/i);
    assert.deepEqual(await stock(), expected);
  },
);

Deno.test("an upsert refuses a repeated key among rows with different columns", () => {
  const count = { type: "integer", default: 0 } as const;
  const stock = queriesFor({
    tables: { stock: { columns: { id: count, day: { type: "date" }, a: count, b: count } } },
  });
  const rows = [{ id: 1, day: "2024-05-06", a: 1 }, { id: 1, day: "2024-05-06", b: 1 }];
  assertRefuses(() => stock.insert("stock", rows).upsert(["id", "day"]).getSql(), /have one key/);
  rows[1].day = "2024-05-07";
  assert.match(stock.insert("stock", rows).upsert(["id", "day"]).getSql(), /ON CONFLICT/);
});

testEngines("a pattern treats case as = does, or ignores it alike everywhere", async ({ db }) => {
  await new SchemaBuilder(db).createTable("words", (t) => ({ id: t.id(), word: t.text() }));
  const words = [
    "Mine",
    "mine",
    "ÉCOLE",
    "école",
    "ecole",
    "ΟΔΟΣ",
    "οδος",
    "Straße",
    "İzmir",
    "a*[b]?",
    "Жук%",
  ];
  const queries = queriesFor(await readSchema(db));
  await db.execute(queries.insert("words", words.map((word) => ({ word }))));
  for (const factory of [is, queries.is as unknown as typeof is]) {
    const find = async (condition: ICondition) =>
      (await db.query(queries.from("words").where(condition).orderBy("id"))).map((row) => row.word);
    const anyCase = (pattern: string) => find(factory.like("word", pattern, { ignoreCase: true }));
    assert.deepEqual(await find(factory.like("word", "m%")), ["mine"]);
    assert.deepEqual(await find(factory.like("word", sql`${"M_ne"}`)), ["Mine"]);
    assert.deepEqual(await find(factory.like("word", "%*[b]?")), ["a*[b]?"]);
    assert.equal((await find(factory.notLike("word", "m%"))).length, words.length - 1);
    assert.deepEqual(await anyCase("MI%"), ["Mine", "mine"]);
    assert.deepEqual(await anyCase("Éco_e"), ["ÉCOLE", "école"]);
    assert.deepEqual(await anyCase("%δοσ"), ["ΟΔΟΣ", "οδος"]);
    assert.deepEqual(await anyCase("STRAẞE"), ["Straße"]);
    assert.deepEqual(await anyCase("izm%"), ["İzmir"]);
    assert.deepEqual(await anyCase("A*[B]?"), ["a*[b]?"]);
    assert.deepEqual(await anyCase("%жУК\\%"), ["Жук%"]);
  }
});

testEngines("a pattern ignores case in a column whose = does", async ({ db, engine }) => {
  const collation =
    { sqlite: "NOCASE", mysql: "utf8mb4_general_ci", postgresql: "any_case" }[engine];
  if (engine === "postgresql") {
    await db.execute(
      "CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
    );
  }
  await db.execute(
    `CREATE TABLE words (word varchar(9) COLLATE ${collation}); INSERT INTO words VALUES ('Mine'), ('x')`,
  );
  const queries = queriesFor(await readSchema(db));
  const found = await db.query(queries.from("words").where(queries.is.like("word", "mI%")));
  assert.deepEqual(found, [{ word: "Mine" }]);
});

testEngines("a UUID is found in either case", async ({ db, engine }) => {
  const type = { sqlite: "UUID TEXT", mysql: "char(36) COLLATE utf8mb4_bin", postgresql: "uuid" };
  await db.execute(`CREATE TABLE devices (id ${type[engine]} PRIMARY KEY)`);
  const queries = queriesFor(await readSchema(db));
  const ids = ["A0EEBC99", "b0eebc99", "C0eeBC99"].map((start, index) =>
    `${start}-9c0b-4ef8-bb6d-6bb9bd380a11`[index ? "toString" : "toUpperCase"]()
  );
  await db.execute(queries.insert("devices", ids.map((id) => ({ id }))));
  const count = async (condition: ICondition) =>
    (await db.query(queries.from("devices").where(condition))).length;
  for (
    const spelled of [
      ids,
      ids.map((id) => id.toLowerCase()),
      ids.map((id) => id.toUpperCase()),
    ]
  ) {
    assert.equal(await count(queries.is.in("id", spelled)), 3);
    assert.equal(await count(queries.is.equals("id", spelled[0])), 1);
    assert.equal(await count(queries.is.notIn("id", spelled)), 0);
  }
});

testEngines("times are sorted as times, in whichever form they are stored", async ({ db }) => {
  await db.execute(`CREATE TABLE logs (id integer, at datetime); INSERT INTO logs VALUES
    (1, '2024-05-06T09:00:00.000Z'), (2, '2024-05-06 11:00:00'), (3, '2024-05-06T12:00:00+02:00')`);
  const queries = queriesFor(await readSchema(db));
  const logs = () => queries.select("id").from("logs", "l");
  for (
    const query of [
      logs().orderBy("at DESC"),
      logs().orderBy("l.at desc NULLS LAST"),
      logs().orderBy("id > 9, at DESC"),
      logs().orderBy(sql`${identifier("l", "at")} DESC`),
      logs().orderBy("ROW_NUMBER() OVER (PARTITION BY 0 ORDER BY id > 9, l.at DESC)"),
      logs().select("RANK() OVER (ORDER BY at) AS place").orderBy("place DESC"),
      logs().orderBy("coalesce(NULL, 1)").addOrderBy("at DESC"),
      logs().select("at AS seen").orderBy("seen DESC"),
      logs().select("MAX(at) AS at").groupBy("id").orderBy("at DESC"),
      logs().select("at").union(logs().select("at")).orderBy("at DESC"),
    ] as ReturnType<typeof logs>[]
  ) assert.deepEqual((await db.query(query)).map(({ id }) => id), [2, 3, 1], query.getSql());
  const last = new Date("2024-05-06T11:00:00Z");
  const since = (time: unknown) =>
    db.query(logs().where(queries.is.compare(identifier("at"), ">=", time as Date)));
  assert.deepEqual(await since(last), [{ id: 2 }]);
  assert.equal((await since("2024-05-06")).length, 3);
  const ends = queries.select("MIN(at)", "MAX(at)").from("logs").having(
    queries.is.equals("MAX(at)", last),
  );
  assert.deepEqual(await db.query(ends), [{ min: new Date("2024-05-06T09:00:00Z"), max: last }]);
}, ["sqlite"]);

testEngines("an index of the schema builder's serves a sort by time", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable(
    "logs",
    (t) => ({ id: t.id(), at: t.instant().index(), seen: t.instant() }),
  );
  await schema.alterTable("logs", (t) => t.addUnique(["id", "seen"]));
  await schema.alterTable("logs", (t) => t.renameColumn("at", "made"));
  await schema.renameTable("logs", "events");
  await schema.createTable("logs", (t) => ({ at: t.instant().primary() }));
  const queries = queriesFor(await readSchema(db));
  for (
    const query of [
      queries.from("events").orderBy("made DESC", "id DESC"),
      queries.from("logs").orderBy("at"),
      queries.select("MAX(made)").from("events"),
    ]
  ) {
    const plan = await db.query(`EXPLAIN QUERY PLAN ${query.compile(db.dialect).sql}`);
    assert.match(plan.map(({ detail }) => detail).join(), /^\w+ \w+ USING (COVERING )?INDEX \S+$/);
  }
  await schema.alterTable("events", (t) => t.dropColumn("made"));
  assert.deepEqual(Object.keys((await readSchema(db)).tables.events.columns), ["id", "seen"]);
}, ["sqlite"]);
