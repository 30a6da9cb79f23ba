// The time of `deno check` on 200 queries over 100 tables, in Opulent, Kysely and Drizzle. Each
// table has a join with conditions, and in turns a grouped count, an insert or an update.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { runDeno } from "../tests/support/subprocess.ts";
import { tempDir } from "../tests/support/temp_dir.ts";
import { compare } from "./compare.ts";

const TABLES = Array.from({ length: 100 }, (_, index) => index);
const CONFIG = fileURLToPath(new URL("deno.json", import.meta.url));

const forTables = (write: (n: number) => string) => TABLES.map(write).join("\n");

interface Library {
  /** The imports, the tables and `db`. */
  schema: string;
  /** Each takes the number of a table, and that of its parent. */
  join(n: number, parent: number): string;
  count(n: number): string;
  insert(n: number): string;
  update(n: number): string;
}

const row = (n: number) => `{ parent_id: 1, name${n}: "a", views: 1, published: true }`;

const opulent: Library = {
  schema: `
    import type { IConnection } from "${import.meta.resolve("../databases/connection.ts")}";
    import { queriesFor } from "${import.meta.resolve("../query_builders/mod.ts")}";
    declare const db: IConnection;
    const schema = { tables: { ${
    forTables((n) =>
      `t${n}: { columns: {
      id: { type: "integer", autoIncrement: true }, parent_id: { type: "integer" },
      name${n}: { type: "text" }, body: { type: "text", nullable: true },
      views: { type: "integer" }, published: { type: "boolean" },
      price: { type: "decimal", nullable: true },
      created_at: { type: "instant", default: { sql: "CURRENT_TIMESTAMP" } } }, key: ["id"] },`
    )
  } } } as const;
    const queries = queriesFor(schema);
    const { is } = queries;`,
  join: (n, parent) =>
    `db.query(queries.select("a.id", "a.name${n}", "b.name${parent} AS parent")
    .from("t${n}", "a").leftJoin("t${parent}", "b", "b.id = a.parent_id")
    .where(is.equals("a.published", true), is.compare("a.views", ">", ${n}))
    .orderBy("a.created_at DESC").limit(10))`,
  count: (n) =>
    `db.query(queries.select("parent_id AS id", "COUNT(*) AS n").from("t${n}")
    .groupBy("parent_id"))`,
  insert: (n) => `db.query(queries.insert("t${n}", ${row(n)}).returning("id"))`,
  update: (n) =>
    `db.query(queries.update("t${n}", { name${n}: "b" })
    .where(is.equals("id", 1)).returning("id"))`,
};

const kysely: Library = {
  schema: `
    import type { Generated, Kysely } from "kysely";
    interface Tables { ${
    forTables((n) =>
      `t${n}: { id: Generated<number>; parent_id: number; name${n}: string;
      body: string | null; views: number; published: boolean; price: string | null;
      created_at: Generated<Date> };`
    )
  } }
    declare const db: Kysely<Tables>;`,
  join: (n, parent) =>
    `db.selectFrom("t${n} as a").leftJoin("t${parent} as b", "b.id", "a.parent_id")
    .select(["a.id", "a.name${n}", "b.name${parent} as parent"])
    .where("a.published", "=", true).where("a.views", ">", ${n})
    .orderBy("a.created_at", "desc").limit(10).execute()`,
  count: (n) =>
    `db.selectFrom("t${n}")
    .select((eb) => ["parent_id as id", eb.fn.countAll<number>().as("n")])
    .groupBy("parent_id").execute()`,
  insert: (n) => `db.insertInto("t${n}").values(${row(n)}).returning("id").execute()`,
  update: (n) =>
    `db.updateTable("t${n}").set({ name${n}: "b" })
    .where("id", "=", 1).returning("id").execute()`,
};

const drizzle: Library = {
  schema: `
    import { and, count, desc, eq, gt } from "drizzle-orm";
    import * as pg from "drizzle-orm/pg-core";
    declare const db: pg.PgAsyncDatabase<pg.PgQueryResultHKT>;
    ${
    forTables((n) =>
      `const t${n} = pg.pgTable("t${n}", {
      id: pg.serial().primaryKey(), parent_id: pg.integer().notNull(),
      name${n}: pg.text().notNull(), body: pg.text(), views: pg.integer().notNull(),
      published: pg.boolean().notNull(), price: pg.numeric(),
      created_at: pg.timestamp().notNull().defaultNow() });`
    )
  }`,
  join: (n, parent) =>
    `db.select({ id: t${n}.id, name: t${n}.name${n}, parent: t${parent}.name${parent} })
    .from(t${n}).leftJoin(t${parent}, eq(t${parent}.id, t${n}.parent_id))
    .where(and(eq(t${n}.published, true), gt(t${n}.views, ${n})))
    .orderBy(desc(t${n}.created_at)).limit(10)`,
  count: (n) =>
    `db.select({ id: t${n}.parent_id, n: count() }).from(t${n}).groupBy(t${n}.parent_id)`,
  insert: (n) => `db.insert(t${n}).values(${row(n)}).returning({ id: t${n}.id })`,
  update: (n) =>
    `db.update(t${n}).set({ name${n}: "b" })
    .where(eq(t${n}.id, 1)).returning({ id: t${n}.id })`,
};

/** Each result is assigned to its expected type, so that the compiler has to work it out. */
function program({ schema, join, count, insert, update }: Library): string {
  return schema + forTables((n) => `
    export const a${n}: { id: number; parent: string | null }[] = await ${join(n, (n + 1) % 100)};
    export const b${n}: { id: number }[] = await ${[count, insert, update][n % 3](n)};`);
}

using folder = tempDir();
let edits = 0;

await compare(
  "deno check after an edit, 200 queries over 100 tables",
  Object.entries({ Opulent: opulent, Kysely: kysely, Drizzle: drizzle }).map(([name, library]) => {
    const file = `${folder.path}/${name}.ts`;
    return {
      name,
      // Deno skips a file that it has checked before.
      setUp: () => Deno.writeTextFile(file, `${program(library)}\nconst edit = ${++edits};`),
      async run() {
        const { code, stderr } = await runDeno(["check", "--config", CONFIG, file]);
        assert.equal(code, 0, stderr.slice(0, 2000));
      },
    };
  }),
  { rounds: 3, times: 1 },
);
