import assert from "node:assert/strict";
import { readSchema } from "../../../databases/mod.ts";
import { defineModel } from "../../../orm/mod.ts";
import { fc } from "../../deps.ts";
import {
  HAND_MADE,
  type HandMade,
  POSTGRESQL_TYPES,
} from "../../query_builders/hand_made_columns.ts";
import { testEngines } from "../../support/engines.ts";
import { modelOf } from "./support.ts";

class Item {
  id!: number;
  grade!: number;
}

const LONG = [..."fbdaB"].map((end) => `'${"x".repeat(1100)}${end}'`);
const textOf = (hex: string) => `CAST(X'${hex}' AS TEXT)`;
const MORE: Record<string, HandMade[]> = {
  sqlite: [
    ["text", ...LONG],
    // Latin-1, a NUL, and valid text that sorts among them.
    ["text", ...["43e9", "43f4", "43e99baa", "43efbfbd", "430061", "430062"].map(textOf)],
  ],
  postgresql: [["text", ...LONG]],
  mysql: [
    ["longtext COLLATE utf8mb4_bin", ...LONG],
    ["varchar(2000) COLLATE utf8mb4_unicode_ci", ...LONG],
    ["blob", ...LONG],
    ["datetime NOT NULL DEFAULT '2000-01-01'", "0", "'2020-05-00'", "'2024-01-01'"],
  ],
};

/** The types that PostgreSQL cannot sort. */
const UNSORTABLE = /^(?:xml|point|box|circle|jsonpath|polygon|path|lseg|line)\b/;

testEngines("a cursor visits each row once, whatever it is sorted by", async ({ db, engine }) => {
  if (engine === "postgresql") await db.execute(POSTGRESQL_TYPES);
  const columns = [...HAND_MADE[engine], ...MORE[engine]];
  const sizes: number[] = [];
  await db.withSession(async () => {
    // Other programs store what strict mode refuses.
    if (engine === "mysql") await db.execute("SET sql_mode = ''");
    for (const [number, [definition, ...values]] of columns.entries()) {
      const cells = [
        ...values,
        ...values,
        ...definition.includes("NOT NULL") ? [] : ["NULL", "NULL"],
      ];
      sizes.push(cells.length);
      await db.execute(
        `CREATE TABLE t${number} (id int PRIMARY KEY, grade int NOT NULL, cell ${
          definition.replace("@", "cell")
        });
        INSERT INTO t${number} (id, grade, cell) VALUES ${
          cells.map((cell, id) => `(${id}, ${id % 2}, ${cell})`)
        }`,
      );
    }
  });
  const schema = await readSchema(db);
  const direction = fc.constantFrom("asc", "desc");
  const orders = fc.tuple(direction, direction, fc.nat(2)).map(([cell, grade, form]) =>
    [{ cell }, { cell, grade }, { grade, cell }][form]
  );
  for (const [number, [definition]] of columns.entries()) {
    const table = `t${number}`;
    const { type } = schema.tables[table].columns.cell;
    if (type === "json" || UNSORTABLE.test(definition)) continue;
    const one = { tables: { [table]: schema.tables[table] } };
    // deno-lint-ignore no-explicit-any -- The schema is known only at run time.
    const items = (defineModel as any)(one, { [table]: { entity: Item } }).open(db)[table];
    if (definition.endsWith("[]")) {
      const page = items.paginateByCursor({}, { orderBy: { cell: "asc" }, pageSize: 1 });
      await assert.rejects(page, /Cannot page by "cell"/);
      continue;
    }
    const property = fc.asyncProperty(
      orders,
      fc.integer({ min: 1, max: 2 }),
      async (orderBy, pageSize) => {
        const seen: number[] = [];
        let after = null;
        do {
          const page: { items: Item[]; next: string } = await items.paginateByCursor({}, {
            orderBy,
            pageSize,
            after,
          });
          seen.push(...page.items.map(({ id }) => id));
          after = page.next;
        } while (after && seen.length <= sizes[number]);
        assert.deepEqual(
          seen.toSorted((a, b) => a - b),
          [...Array(sizes[number]).keys()],
          definition,
        );
      },
    );
    const examples: [never, number][] = [[{ cell: "asc" } as never, 1], [
      { cell: "desc" } as never,
      1,
    ]];
    await fc.assert(property, { seed: 32 + number, numRuns: 4, examples, endOnFailure: true });
  }
});

interface Pager {
  paginateByCursor(criteria: object, options: object): Promise<{ items: Item[]; next?: string }>;
}

/** The first ten items of an order, each from a page of its own. */
async function walk(items: Pager, orderBy: object): Promise<Item[]> {
  const seen: Item[] = [];
  let after: string | undefined;
  do {
    const page = await items.paginateByCursor({}, { orderBy, pageSize: 1, after });
    seen.push(...page.items);
    after = page.next;
  } while (after && seen.length < 10);
  return seen;
}

testEngines("a cursor tells apart keys that it sorts as equal", async ({ db, engine }) => {
  const [type, start] = engine === "sqlite"
    ? ["datetime", "2024-05-06 07:08:09.00000"]
    : ["varchar(400)", "x".repeat(300)];
  await db.execute(`CREATE TABLE items (id ${type} PRIMARY KEY, grade int);
    INSERT INTO items VALUES ${[1, 2, 3].map((grade) => `('${start}${grade}', ${grade})`)}`);
  const { items } = (await modelOf(db, { items: { entity: Item } })).open(db);
  for (const id of ["asc", "desc"]) {
    const grades = (await walk(items, { id })).map(({ grade }) => grade);
    assert.deepEqual(grades.sort(), [1, 2, 3]);
  }
});

testEngines("a page that does not advance is an error", async ({ db }) => {
  // The server gives a byte that the character set lacks as "?", which sorts before it.
  await db.execute(`CREATE TABLE items (id int PRIMARY KEY, grade int, cell text CHARSET cp1250);
    INSERT INTO items VALUES (1, 1, X'81'), (2, 1, X'83')`);
  const { items } = (await modelOf(db, { items: { entity: Item } })).open(db);
  const options = { orderBy: { cell: "asc" }, pageSize: 1 };
  const { next: after } = await items.paginateByCursor({}, options);
  await assert.rejects(items.paginateByCursor({}, { ...options, after }), /"items.cell".*advance/);
}, ["mysql"]);

testEngines("a cursor pages by a citext that is not on the search path", async ({ db }) => {
  await db.execute(`CREATE SCHEMA extensions; CREATE EXTENSION citext SCHEMA extensions;
    CREATE TABLE items (id int PRIMARY KEY, grade int, cell extensions.citext);
    INSERT INTO items VALUES (1, 1, 'A'), (2, 1, 'a'), (3, 1, 'A'), (4, 1, 'b'), (5, 1, 'C')`);
  const { items } = (await modelOf(db, { items: { entity: Item } })).open(db);
  const seen = await walk(items, { cell: "asc" });
  assert.deepEqual(seen.map(({ id }) => id), [1, 2, 3, 4, 5]);
}, ["postgresql"]);
