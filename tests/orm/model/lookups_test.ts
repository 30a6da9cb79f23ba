import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { connect, ConnectionException, type IConnection } from "../../../databases/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { openShop } from "./shop.ts";

const IDS = Array.from({ length: 24 }, (_, index) => index % 3 + 1);
const NAMES = IDS.map((id) => ["a", "b", undefined][id - 1]);

/** Gives a function for many requests at once that each look a product up. They have run before. */
async function busyShop(db: IConnection) {
  const { model } = await openShop(db);
  const find = async (id: number) =>
    (await model.open(db).products.findByIds([id], { with: ["sales"] }))[0];
  const lookUpAll = () => IDS.map(async (id) => (await find(id))?.name);
  for (let round = 0; round < 10; round++) await Promise.all(lookUpAll());
  return { model, find, lookUpAll };
}

testEngines("lookups at the same moment each get their own rows", async ({ url }) => {
  const request = new AsyncLocalStorage<number>();
  const heard: unknown[][] = [];
  await using db = await connect(url, {
    onQuery: ({ values }) => request.getStore() && heard.push([request.getStore(), values[0]]),
  });
  const { find } = await busyShop(db);
  const found = await Promise.all(IDS.map((id) => request.run(id, find, id)));
  assert.deepEqual(found.map((it) => it?.name), NAMES);
  assert.deepEqual(found.map((it) => it?.sales.length), IDS.map((id) => [1, 0, undefined][id - 1]));
  assert.equal(heard.length, 40);
  for (const [asker, value] of heard) assert.equal(asker, value);
});

testEngines("lookups on one session survive a schema change", async ({ db: other, url }) => {
  await using db = await connect(url, { poolSize: 1 });
  const { lookUpAll } = await busyShop(db);
  for (const type of ["text", "varchar(9)", "text"]) {
    await other.execute(`ALTER TABLE products ALTER name TYPE ${type}`);
    assert.deepEqual(await Promise.all(lookUpAll()), NAMES);
  }
  await other.execute("ALTER TABLE products RENAME name TO title");
  for (const outcome of await Promise.allSettled(lookUpAll())) {
    assert.equal(outcome.status === "rejected" && outcome.reason.code, "42703");
  }
}, ["postgresql"]);

testEngines("a lookup waits for no other statement, or other table", async ({ db: other, url }) => {
  await using db = await connect(url);
  const { model, lookUpAll } = await busyShop(db);
  let blocked: Promise<unknown> | undefined;
  await other.transaction(async () => {
    await other.execute("LOCK TABLE labels");
    await other.outsideTransaction(async () => {
      blocked = Promise.all([model.open(db).labels.getById(1), db.query("TABLE labels")]);
      assert.deepEqual(await Promise.all(lookUpAll()), NAMES);
    });
  });
  await blocked;
}, ["postgresql"]);

testEngines("lookups fail with their session, and the next succeed", async ({ db: other, url }) => {
  await using db = await connect(url, { poolSize: 30 });
  const { lookUpAll } = await busyShop(db);
  const WAITING = "FROM pg_locks WHERE NOT granted AND relation = 'products'::regclass";
  const outcomes = await other.transaction(async () => {
    await other.execute("LOCK TABLE products");
    const settled = Promise.allSettled(lookUpAll());
    let isOver = false;
    settled.then(() => isOver = true);
    while (!isOver) await other.query(`SELECT pg_terminate_backend(pid) ${WAITING}`);
    return await settled;
  });
  for (const outcome of outcomes) {
    assert.ok(outcome.status === "rejected" && outcome.reason instanceof ConnectionException);
  }
  assert.deepEqual(await Promise.all(lookUpAll()), NAMES);
}, ["postgresql"]);
