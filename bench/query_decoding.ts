// A 10,000-row select through a typed query, beside the same SQL through an untyped one.
import assert from "node:assert/strict";
import { connect } from "../databases/mod.ts";
import { queriesFor } from "../query_builders/mod.ts";
import { ENGINES, scratchDatabase, serverUrl } from "../tests/support/engines.ts";
import { compare } from "./compare.ts";

const ROWS = 10_000;
const TYPES = {
  sqlite: { instant: "datetime", json: "json" },
  postgresql: { instant: "timestamptz(3)", json: "jsonb" },
  mysql: { instant: "datetime(3)", json: "json" },
};

const queries = queriesFor({
  tables: {
    posts: {
      columns: {
        id: { type: "integer" },
        title: { type: "string" },
        price: { type: "decimal", precision: 10, scale: 2 },
        published: { type: "boolean" },
        created_at: { type: "instant" },
        meta: { type: "json" },
      },
    },
  },
});
const withoutJson = queries.select("id", "title", "price", "published", "created_at").from("posts");
const withJson = withoutJson.clone().select("meta");

for (const engine of ENGINES.filter((name) => name === "sqlite" || serverUrl(name))) {
  await using database = await scratchDatabase(engine);
  await using db = await connect(database.url);
  await db.execute(`CREATE TABLE posts (id integer PRIMARY KEY, title varchar(50),
    price decimal(10, 2), published boolean, created_at ${TYPES[engine].instant},
    meta ${TYPES[engine].json})`);
  for (let start = 0; start < ROWS; start += 1000) {
    const ids = Array.from({ length: 1000 }, (_, index) => start + index);
    await db.execute(queries.insert(
      "posts",
      ids.map((id) => ({
        id,
        title: `Post ${id}`,
        price: id / 4,
        published: id % 2 === 0,
        created_at: new Date(1.7e12 + id * 1001),
        meta: { tags: ["a", "b"], rank: id },
      })),
    ));
  }

  const untyped = (query: typeof withoutJson | typeof withJson) => query.compile(db.dialect).sql;
  const byHand = async () => {
    const rows = await db.query(untyped(withJson));
    for (const row of rows) if (typeof row.meta === "string") row.meta = JSON.parse(row.meta);
    return rows;
  };
  assert.deepEqual((await db.query(withJson))[7].meta, (await byHand())[7].meta);

  const options = { rounds: 31, times: 1 };
  await compare(`Decode ${ROWS} rows, ${engine} (target: at most 1.10x)`, [
    { name: "untyped", run: () => db.query(untyped(withoutJson)) },
    { name: "typed", run: () => db.query(withoutJson) },
  ], options);
  await compare("The same with a JSON column", [
    { name: "untyped, and JSON.parse", run: byHand },
    { name: "typed", run: () => db.query(withJson) },
    { name: "untyped, JSON as it comes", run: () => db.query(untyped(withJson)) },
  ], options);
}
