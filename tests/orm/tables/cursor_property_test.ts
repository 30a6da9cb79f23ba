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

class Item {
  id!: number;
  grade!: number;
}

const LONG = [..."fbdaB"].map((end) => `'${"x".repeat(1100)}${end}'`);
const MORE: Record<string, HandMade[]> = {
  sqlite: [["text", ...LONG]],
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
    const { type, array } = schema.tables[table].columns.cell;
    if (array || type === "json" || UNSORTABLE.test(definition)) continue;
    const one = { tables: { [table]: schema.tables[table] } };
    // deno-lint-ignore no-explicit-any -- The schema is known only at run time.
    const items = (defineModel as any)(one, { [table]: { entity: Item } }).open(db)[table];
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
