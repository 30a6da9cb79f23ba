// Query building, decoding and type-checking, then a primary-key select through `db.query` beside
// each raw driver's best form.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import pg from "pg";
import { connect, type IConnection } from "../databases/mod.ts";
import { scratchDatabase, serverUrl } from "../tests/support/engines.ts";
import { compare, type Contender } from "./compare.ts";

const ROWS = 1000;
const SELECT = "SELECT id, name, email, age, score FROM users WHERE id = ?";
const SCHEMA = `
  CREATE TABLE users (id integer PRIMARY KEY, name text, email text, age integer, score float);
  WITH RECURSIVE ids (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM ids WHERE n < ${ROWS - 1})
  INSERT INTO users SELECT n, 'User ' || n, n || '@example.com', n % 80, n + 0.5 FROM ids`;

/** Results go here, so that the optimiser cannot leave them unmade. */
const kept: { value?: unknown } = {};

function opulent(db: IConnection): Contender {
  return {
    name: "Opulent db.query",
    async run(times) {
      for (let i = 0; i < times; i++) kept.value = await db.query(SELECT, [i % ROWS]);
    },
  };
}

async function sqlite(title: string, url: string): Promise<void> {
  await using db = await connect(url);
  await db.execute(SCHEMA);
  using raw = new DatabaseSync(db.filePath ?? ":memory:");
  if (!db.filePath) raw.exec(SCHEMA);
  const statement = raw.prepare(SELECT);
  assert.deepEqual(await db.query(SELECT, [7]), [{ ...statement.get(7) }]);

  // The driver is quicker at arrays than at objects, even counting the object made from each.
  const arrays = raw.prepare(SELECT);
  (arrays as unknown as { setReturnArrays(enabled: boolean): void }).setReturnArrays(true);
  const byHand = (id: number) => {
    const [row] = arrays.all(id) as unknown as unknown[][];
    return { id: row[0], name: row[1], email: row[2], age: row[3], score: row[4] };
  };
  assert.deepEqual(await db.query(SELECT, [7]), [byHand(7)]);

  await compare(`Primary-key select, ${title}`, [{
    name: "node:sqlite arrays, by hand",
    run(times) {
      for (let i = 0; i < times; i++) kept.value = byHand(i % ROWS);
    },
  }, {
    name: "node:sqlite prepared get",
    run(times) {
      for (let i = 0; i < times; i++) kept.value = statement.get(i % ROWS);
    },
  }, opulent(db)]);
}

async function postgresql(url: string): Promise<void> {
  await using db = await connect(url);
  await db.execute(SCHEMA);
  const client = new pg.Client(url);
  const pool = new pg.Pool({ connectionString: url });
  await client.connect();
  try {
    const named = { name: "user", text: SELECT.replace("?", "$1") };
    assert.deepEqual(await db.query(SELECT, [7]), (await client.query(named, [7])).rows);
    // pg copies a configuration object for each query, which a query built by hand avoids.
    const byHand = (id: number) =>
      new Promise((resolve, reject) => {
        const done = (error: unknown, reply: unknown) => error ? reject(error) : resolve(reply);
        const query = new pg.Query(named.text, [id], done);
        query.name = named.name;
        client.query(query);
      });
    await compare("Primary-key select, PostgreSQL", [{
      name: "pg, named Query, by hand",
      async run(times) {
        for (let i = 0; i < times; i++) await byHand(i % ROWS);
      },
    }, {
      name: "pg, named, one client",
      async run(times) {
        for (let i = 0; i < times; i++) await client.query(named, [i % ROWS]);
      },
    }, {
      name: "pg, named, its pool",
      async run(times) {
        for (let i = 0; i < times; i++) await pool.query(named, [i % ROWS]);
      },
    }, opulent(db)], { rounds: 101 });
  } finally {
    await Promise.all([client.end(), pool.end()]);
  }
}

await import("./query_building.ts");
await import("./query_decoding.ts");
await import("./query_types.ts");
await sqlite("SQLite in memory", "sqlite::memory:");
{
  await using file = await scratchDatabase("sqlite");
  await sqlite("SQLite file", file.url);
}
if (serverUrl("postgresql")) {
  await using database = await scratchDatabase("postgresql");
  await postgresql(database.url);
} else console.log("\nSet TEST_POSTGRES_URL to measure PostgreSQL.");
