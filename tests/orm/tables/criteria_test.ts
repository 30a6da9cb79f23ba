import assert from "node:assert/strict";
import { type IConnection, QueryCancelledException } from "../../../databases/mod.ts";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import {
  and,
  createUnitOfWork,
  has,
  hasMany,
  InvalidCriteriaException,
  is,
  not,
  or,
  Repository,
  TableDataMapper,
} from "../../../orm/mod.ts";
import { sql } from "../../../query_builders/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { watch } from "../support.ts";
import { modelOf } from "./support.ts";

class User {
  id!: number;
  name!: string;
  token!: string | null;
  meta: unknown;
}

type Users = Repository<User, TableDataMapper<User>>;

/** Runs a test on a model and on a mapper, since the two must agree. */
function testBoth(
  name: string,
  test: (users: Users, ids: (criteria: object) => Promise<string>) => Promise<void>,
) {
  testEngines(name, async ({ db, t }) => {
    await new SchemaBuilder(db).createTable("users", (t) => ({
      id: t.id(),
      name: t.string(40),
      token: t.string(40).nullable(),
      meta: t.json().nullable(),
    }));
    await db.execute(
      `INSERT INTO users VALUES (1, 'Émile', NULL, '{"tags": ["a", "b"], "age": 30}'),
      (2, 'émile', '123', '{"tags": [], "age": "30"}'), (3, 'Bo_b', '456', NULL)`,
    );
    const mapper = new TableDataMapper(db, {
      table: "users",
      entity: User,
      columns: ["id", "name", "token", "meta"],
      types: { meta: "json" },
    });
    const ways: Record<string, Users> = {
      model: (await modelOf(db, { users: { entity: User } })).open(db).users,
      mapper: new Repository(User, mapper, createUnitOfWork(db)),
    };
    for (const [way, users] of Object.entries(ways)) {
      const ids = async (criteria: object) =>
        (await users.findBy(criteria as never)).map(({ id }) => id).join("");
      await t.step(way, () => test(users, ids));
    }
  });
}

testBoth("criteria take operators, combinations and SQL", async (users, ids) => {
  assert.equal(await ids({ name: is.like("B%") }), "3");
  assert.equal(await ids({ id: is.between(2, 3), token: is.not(["456", null]) }), "2");
  assert.equal(await ids(or({ id: 1 }, and({ token: "456" }, sql`id > ${2}`))), "13");
  assert.equal(await ids({ ...or({ id: 1 }, { id: 2 }), ...not({ id: 1 }), token: "123" }), "2");
  assert.equal(await ids({ ...or({ id: 1 }, { id: 3 }), token: "123" }), "");
  await assert.rejects(ids({ nmae: "x" }), { name: "InvalidCriteriaException", message: /"nmae"/ });
  await assert.rejects(ids({ ...sql`id > 9`, id: 1 }), /Cannot spread SQL/);
  await assert.rejects(ids({ name: [is.like("B%")] }), InvalidCriteriaException);
  const signal = AbortSignal.abort();
  await assert.rejects(users.findBy({}, { signal }), QueryCancelledException);
});

testBoth("text treats case as = does, unless told to ignore it", async (_, ids) => {
  assert.equal(await ids({ name: is.containing("émile") }), await ids({ name: "émile" }));
  assert.equal(await ids({ name: is.startingWith("bo_b") }), await ids({ name: "bo_b" }));
  assert.equal(await ids({ name: is.containing("ÉMI", { ignoreCase: true }) }), "12");
  assert.equal(await ids({ name: is.like("emi%", { ignoreCase: true }) }), "");
});

testBoth("a path inside JSON matches only a value of its own type", async (_, ids) => {
  assert.equal(await ids({ meta: is.at("age", 30) }), "1");
  assert.equal(await ids({ meta: is.at("age", ["30", "31"]) }), "2");
  assert.equal(await ids({ meta: is.at("age", is.greaterThan(4)) }), "1");
  assert.equal(await ids({ meta: is.at(["tags", 1], is.like("b%")) }), "1");
  assert.equal(await ids({ meta: is.at(["tags", 0], null) }), "23");
  assert.equal(await ids({ meta: is.not(is.at("age", 30)) }), "23");
  await assert.rejects(ids({ name: is.at("a", 1) }), /only a JSON column has paths/);
});

testBoth("findOneBy takes null and lists only through an operator", async (users) => {
  for (const token of [null, ["123", "456"], []] as never[]) {
    for (const criteria of [{ token }, or({ id: 9 }, { token }), { meta: is.at("age", token) }]) {
      await assert.rejects(users.findOneBy(criteria as never), /write is\.(?:null|oneOf)\(\)/);
    }
  }
  assert.equal((await users.findOneBy({ token: is.null() }))?.id, 1);
  assert.equal((await users.findOneBy({ token: is.oneOf(["456", "9"]) }))?.id, 3);
  assert.equal(await users.findOneBy({ meta: ["a"] }), null);
});

testBoth("wide criteria work up to a stated limit, and are refused past it", async (users, ids) => {
  const list = (length: number) => Array.from({ length }, (_, index) => index + 2);
  const pairs = list(2000).map((id) => ({ id, token: "123" }));
  assert.equal(await ids(pairs.reduce<object>((all, pair) => or(all, pair), or())), "2");
  assert.equal(await ids(or(...list(4000).map((n) => ({ meta: is.at(`k${n}`, "x") })))), "");
  const texts = list(30_000).map(String);
  assert.equal(await ids({ id: list(30_000), token: texts, name: [...texts, "Bo_b"] }), "3");
  const past = [
    or(...list(5001).map((id) => ({ id }))),
    { id: list(100_001) },
    list(31).reduce<object>((inner) => not(inner), {}),
    { meta: JSON.parse("[".repeat(2000) + "]".repeat(2000)) },
  ];
  for (const criteria of past) await assert.rejects(ids(criteria), InvalidCriteriaException);
  assert.equal((await users.findBy({}, { pageSize: 100_000 })).length, 3);
  await assert.rejects(users.findBy({}, { pageSize: 100_001 }), /at most 100000/);
});

/** User `n` has the posts "n" and "all", up to 299. */
async function usersWithPosts(db: IConnection) {
  const ids = Array.from({ length: 300 }, (_, id) => id);
  await db.execute(`CREATE TABLE users (id int PRIMARY KEY);
    CREATE TABLE posts (id int PRIMARY KEY, user_id int, title varchar(9),
      FOREIGN KEY (user_id) REFERENCES users (id));
    INSERT INTO users VALUES ${ids.map((id) => `(${id})`)};
    INSERT INTO posts VALUES ${
    ids.map((id) => `(${id}, ${id}, '${id}'), (${~id}, ${id}, 'all')`)
  }`);
  const model = await modelOf(db, {
    users: { entity: class Author {}, relations: { posts: hasMany("posts") } },
    posts: { entity: class Post {} },
  });
  const titled = (title: unknown): object => ({ posts: has<object, "title">({ title } as never) });
  return { ids, model, titled };
}

testEngines("an or of many tests of one relation is one sub-query", async ({ db: real }) => {
  const { ids, model, titled } = await usersWithPosts(real);
  const { db, spy } = watch(real);
  const tests = [...ids.slice(0, 200).map((id) => titled(`${id}`)), { id: 250 }];
  tests.push({ ...titled("all"), id: 260 });
  for (const criteria of [or(...tests), tests.reduce((all, test) => or(all, test))]) {
    assert.equal(await model.open(db).users.count(criteria), 202);
    assert.equal(spy.log.at(-1)!.match(/EXISTS/g)!.length, 2);
  }
});

testEngines("criteria may test 50 relations", async ({ db }) => {
  const { ids, model, titled } = await usersWithPosts(db);
  const count = (criteria: object) => model.open(db).users.count(criteria, { timeout: 10_000 });
  const tests = ids.slice(0, 51).map((id) => titled([`${id}`, "7"]));
  assert.equal(await count(and(...tests.slice(1))), 1);
  await assert.rejects(count(and(...tests)), /more than 50 relations/);
});
