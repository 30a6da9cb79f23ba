import assert from "node:assert/strict";
import { printType } from "../../../console/check/rows/results.ts";
import { DatabaseException, type IConnection, readSchema } from "../../../databases/mod.ts";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import type { DialectName } from "../../../query_builders/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { randomSelects } from "./random_selects.ts";
import { fits, isMysqlItself, openTypes } from "./sql_types_support.ts";

/** Some users have no post, some posts have no user, and there are no tags. */
async function createTables(db: IConnection): Promise<void> {
  const schema = new SchemaBuilder(db);
  await schema.createTable(
    "users",
    (t) => ({ id: t.id(), name: t.text(), bio: t.text().nullable() }),
  );
  await schema.createTable("posts", (t) => ({
    id: t.id(),
    user_id: t.integer().nullable(),
    title: t.string(50),
    state: t.enum(["draft", "live"]),
    views: t.bigint(),
    price: t.decimal(8, 2),
    at: t.instant(),
  }));
  await schema.createTable("tags", (t) => ({ id: t.id(), label: t.text() }));
  await db.execute("INSERT INTO users (name, bio) VALUES ('a', NULL), ('b', 'ab'), ('', NULL)");
  for (const [user, views] of [[1, 0], [1, 2n ** 55n], [null, 1], [9, 2]]) {
    await db.execute(
      "INSERT INTO posts (user_id, title, state, views, price, at) VALUES (?, 'a', 'live', ?, ?, ?)",
      [user, views, "1.50", new Date(0)],
    );
  }
  await db.execute(`CREATE VIEW bylines AS
    SELECT p.id, p.title, u.name FROM posts p LEFT JOIN users u ON u.id = p.user_id`);
  await db.execute(
    "CREATE VIEW counted AS SELECT title, count(*) AS n FROM bylines GROUP BY title",
  );
}

const ON = "users u ON u.id = p.user_id";
const [N, S] = ["number | null", "string | null"];

/** Each statement, with the types of its columns. */
type Cases = [sql: string, ...types: string[]][];

const EVERYWHERE: Cases = [
  ["SELECT * FROM users", "number", "string", S],
  [
    "SELECT state, views, price, at FROM posts",
    '"draft" | "live"',
    "number | bigint",
    "string",
    "Date",
  ],
  [`SELECT p.title, u.name, bio FROM posts p JOIN ${ON} WHERE p.id > ?`, "string", "string", S],
  [`SELECT title, u.* FROM posts p LEFT JOIN ${ON}`, "string", N, S, S],
  [`SELECT title, name FROM posts p RIGHT JOIN ${ON}`, S, "string"],
  ["SELECT * FROM users LEFT JOIN tags USING (id)", "number", "string", S, S],
  ["SELECT label, t.id AS t, id FROM tags t NATURAL RIGHT JOIN users", S, N, "number"],
  [
    "SELECT name, label FROM posts p LEFT JOIN (users u JOIN tags t ON t.id = u.id) ON u.id = 1",
    S,
    S,
  ],
  ["SELECT name FROM users CROSS JOIN tags RIGHT JOIN posts ON posts.id = tags.id", S],
  ["SELECT name FROM users NATURAL JOIN tags RIGHT JOIN posts ON posts.id = tags.id", S],
  [`${"SELECT name FROM (".repeat(20)}SELECT name FROM users${") t".repeat(20)}`, "string"],
  ["SELECT * FROM bylines", "number", "string", S],
  ["SELECT * FROM counted", "string", "number"],
  [`WITH users AS (SELECT name FROM posts p LEFT JOIN bylines USING (id)) SELECT * FROM users`, S],
  ["SELECT n FROM users LEFT JOIN (SELECT count(*) AS n FROM tags) c ON n > 0", N],
  ["SELECT name FROM users UNION SELECT title FROM posts", "string"],
  ["SELECT name FROM users UNION ALL SELECT bio FROM users", S],
  [
    "SELECT count(*) AS n, max(id) AS m, coalesce(max(id), 0) AS c FROM tags",
    "number",
    N,
    "number",
  ],
  ["SELECT (SELECT label FROM tags) AS a, (SELECT count(*) FROM tags LIMIT 0) AS b", S, N],
  ["SELECT coalesce(bio, name) AS a, CASE WHEN id = 1 THEN name END AS b FROM users", "string", S],
  [
    "SELECT row_number() OVER (ORDER BY id) AS a, lag(name) OVER (ORDER BY id) AS b FROM users",
    "number",
    S,
  ],
];

/** For every engine but MySQL itself. */
const RETURNING: Cases = [
  ["INSERT INTO tags (label) VALUES ('new') RETURNING *", "number", "string"],
  ["DELETE FROM tags RETURNING label", "string"],
];

const OF_SQLITE_AND_POSTGRESQL: Cases = [
  ["SELECT (SELECT count(*) FROM posts WHERE user_id = u.id) AS n FROM users u", "number"],
  [`SELECT title, name FROM posts p FULL JOIN ${ON}`, S, S],
  ["SELECT * FROM tags FULL JOIN users USING (id)", "number", S, S, S],
  ["SELECT bio FROM users WHERE id > 0 AND bio IS NOT NULL", "string"],
  ["SELECT bio FROM users WHERE id > 0 OR bio IS NOT NULL", S],
  [
    "SELECT max(id) AS a, sum(id) AS b, min(bio) AS c FROM users GROUP BY name",
    "number",
    "number",
    S,
  ],
  ["SELECT max(id) FILTER (WHERE id < 0) AS a FROM users GROUP BY name", N],
  [
    "SELECT upper(name) || '!' AS a, length(bio) AS b, id + 1 AS c FROM users",
    "string",
    N,
    "number",
  ],
  [
    "WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 3) SELECT n FROM c",
    "number",
  ],
  [
    `WITH RECURSIVE c (a, b, n) AS (
      SELECT 1, 1, 1 UNION ALL SELECT b, nullif(b, 1), n + 1 FROM c WHERE n < 4) SELECT * FROM c`,
    ...[N, N, "number"],
  ],
  ["UPDATE users SET name = name WHERE id = ? RETURNING id, bio", "number", S],
];

const BY_ENGINE: Record<DialectName, { setUp: string[]; cases: Cases }> = {
  sqlite: {
    setUp: [
      "CREATE TABLE loose (code text PRIMARY KEY, anything, flag boolean NOT NULL, data blob, day date)",
      "INSERT INTO loose VALUES (NULL, 1.5, 1, x'00', '2020-01-01')",
    ],
    cases: [
      ...OF_SQLITE_AND_POSTGRESQL,
      ["SELECT * FROM loose", S, "unknown", "number", "Uint8Array | null", S],
      ["SELECT label, count(*) AS n FROM tags", S, "number"],
      ["SELECT label, (SELECT max(t.id)) AS n FROM tags t", S, "unknown"],
      ["SELECT label, (SELECT count(label)) AS n FROM tags", S, N],
      ["SELECT id, (SELECT max(id) FROM tags) AS n FROM users", "number", N],
      [
        "SELECT CAST(id AS varchar) a, CAST(id AS int) b, CAST(name AS int) c, id * id d FROM users",
        "string",
        "number",
        "number | bigint",
        "number | bigint",
      ],
      ["SELECT name FROM users, tags RIGHT JOIN posts ON 0", S],
      ["SELECT max(at) AS a, sum(price) AS b, id / 0 AS c FROM posts", S, N, N],
      ["SELECT id FROM users UNION SELECT name FROM users", "number | string"],
      [
        "SELECT ? AS a, json_extract('[1]', '$[0]') AS b, key FROM json_each('[1]')",
        "unknown",
        "unknown",
        "unknown",
      ],
      ["SELECT name FROM users CROSS JOIN tags ON label NOT GLOB 'a' WHERE bio IS NOT ?", "string"],
    ],
  },
  postgresql: {
    setUp: [
      "CREATE TABLE parent (n integer NOT NULL, list text[] NOT NULL, doc jsonb NOT NULL)",
      "CREATE TABLE child () INHERITS (parent)",
      "INSERT INTO parent VALUES (1, '{a,NULL}', 'null')",
      "CREATE MATERIALIZED VIEW frozen AS SELECT name FROM users",
    ],
    cases: [
      ...OF_SQLITE_AND_POSTGRESQL,
      ["SELECT * FROM parent", "number", "(string | null)[]", "unknown"],
      [
        "SELECT array_agg(n) AS a, array_agg(list) AS b FROM parent",
        "(number | null)[] | null",
        "unknown[] | null",
      ],
      ["SELECT coalesce(bio, '') AS a, count(*) AS n FROM users GROUP BY ROLLUP (1)", S, "number"],
      ["SELECT max(id) FROM tags GROUP BY ()", N],
      [
        "SELECT name, label FROM public.users, LATERAL (SELECT label FROM tags) t",
        "string",
        "string",
      ],
      [
        "SELECT substring(name FROM 'z') AS a, id > 1 AS b, now() AS c FROM users",
        S,
        "boolean",
        "Date",
      ],
      ["SELECT name FROM frozen", S],
      ["SELECT name FROM users FOR NO KEY UPDATE", "string"],
      ["WITH gone AS (DELETE FROM tags RETURNING id) SELECT * FROM gone", "number"],
    ],
  },
  mysql: {
    setUp: [
      "CREATE TABLE wide (a tinyint(1) NOT NULL, b blob NOT NULL, c bit(3), d json, e year, f time)",
      "INSERT INTO wide VALUES (1, 'b', 1, '[]', 2000, '01:00')",
      "CREATE VIEW totals AS SELECT title, count(*) AS n FROM posts GROUP BY title WITH ROLLUP",
    ],
    cases: [
      ["SELECT * FROM wide", "number", "Uint8Array", "Uint8Array | null", S, N, S],
      ["SELECT title, count(*) AS n FROM posts GROUP BY title WITH ROLLUP", S, "number"],
      ["SELECT title FROM totals", S],
      ["SELECT * FROM tags RIGHT JOIN users USING (id)", "number", "string", S, S],
      ["SELECT sum(id) AS a, ? + 1 AS b FROM users", S, "unknown"],
      ["SELECT name FROM posts p /*! LEFT */ JOIN users u ON u.id = p.user_id", S],
    ],
  },
};

const ones = (sql: string) => Array.from(sql.match(/\?/g) ?? [], () => 1);

testEngines(
  "statements have the types of the values that they give",
  async ({ db, url, engine }) => {
    await createTables(db);
    for (const sql of BY_ENGINE[engine].setUp) await db.execute(sql);
    await using types = await openTypes(db, url);
    const wrong: string[] = [];
    const writes = await isMysqlItself(db) ? [] : RETURNING;
    for (const [sql, ...expected] of [...EVERYWHERE, ...BY_ENGINE[engine].cases, ...writes]) {
      const { columns } = await types.of(sql);
      const printed = columns.map(printType).join(", ");
      if (printed !== expected.join(", ")) wrong.push(`${sql} => ${printed}`);
      for (const row of await db.query(sql, ones(sql))) {
        assert.deepEqual(columns.filter((column) => !fits(row[column.name], column)), [], sql);
      }
    }
    assert.deepEqual(wrong, []);
  },
);

testEngines("no value of a random statement is outside its type", async ({ db, url, engine }) => {
  await createTables(db);
  await using types = await openTypes(db, url);
  const seen = { statements: 0, nulls: 0, promises: 0 };
  for (const sql of randomSelects(await readSchema(db), engine, 1, 300)) {
    const rows = await db.query(sql, ones(sql)).catch((error) => {
      if (!(error instanceof DatabaseException)) throw error;
    });
    if (!rows) continue;
    seen.statements++;
    for (const column of (await types.of(sql)).columns) {
      const values: unknown[] = rows.map((row) => row[column.name]);
      assert.deepEqual(
        values.filter((value) => !fits(value, column)),
        [],
        `${column.name}: ${sql}`,
      );
      if (values.includes(null)) seen.nulls++;
      if (!column.nullable) seen.promises++;
    }
  }
  assert.ok(Object.values(seen).every((count) => count > 50), JSON.stringify(seen));
});
