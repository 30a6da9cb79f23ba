import assert from "node:assert/strict";
import knex from "knex";
import {
  DummyDriver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
} from "kysely";
import { ConditionFactory, PostgreSqlQueryBuilder, queriesFor } from "../query_builders/mod.ts";
import { compare } from "./compare.ts";

// Each contender builds a join with three conditions, one of them an IN of five, an order and a
// limit, from the start, and compiles it for PostgreSQL.

interface Filter {
  status: string;
  minViews: number;
  authors: number[];
  limit: number;
}

type Build = (filter: Filter) => { sql: string; values: readonly unknown[] };

const FILTERS: Filter[] = Array.from({ length: 64 }, (_, n) => ({
  status: n % 2 ? "published" : "draft",
  minViews: n * 10,
  authors: [n, n + 1, n + 2, n + 3, n + 4],
  limit: 20 + n % 3,
}));

const byHand: Build = ({ status, minViews, authors, limit }) => {
  const values: unknown[] = [status, minViews];
  let marks = "";
  for (const author of authors) marks += `${marks ? ",$" : "$"}${values.push(author)}`;
  const sql = "SELECT p.id, p.title, a.name FROM posts AS p " +
    "INNER JOIN authors AS a ON a.id = p.author_id " +
    `WHERE p.status = $1 AND p.views > $2 AND p.author_id IN (${marks}) ` +
    `ORDER BY p.created_at DESC LIMIT ${limit}`;
  return { sql, values };
};

const queries = new PostgreSqlQueryBuilder();
const is = new ConditionFactory();
const withConditions: Build = ({ status, minViews, authors, limit }) =>
  queries.select("p.id", "p.title", "a.name").from("posts", "p")
    .join("authors", "a", "a.id = p.author_id")
    .where(is.equals("p.status", status))
    .andWhere(is.compare("p.views", ">", minViews))
    .andWhere(is.in("p.author_id", authors))
    .orderBy("p.created_at DESC").limit(limit).compile();

const withPlaceholders: Build = ({ status, minViews, authors, limit }) =>
  queries.select("p.id", "p.title", "a.name").from("posts", "p")
    .join("authors", "a", "a.id = p.author_id")
    .where("p.status = ?", "p.views > ?", is.in("p.author_id", authors))
    .addUnnamedPlaceholderValues([status, minViews])
    .orderBy("p.created_at DESC").limit(limit).compile();

const integer = { type: "integer" } as const;
const text = { type: "text" } as const;
const typed = queriesFor({
  tables: {
    posts: {
      columns: {
        id: integer,
        author_id: integer,
        views: integer,
        created_at: { type: "instant" },
        title: text,
        status: text,
      },
    },
    authors: { columns: { id: integer, name: text } },
  },
}, queries.dialect);
const withTypes: Build = ({ status, minViews, authors, limit }) =>
  typed.select("p.id", "p.title", "a.name").from("posts", "p")
    .join("authors", "a", "a.id = p.author_id")
    .where(typed.is.equals("p.status", status))
    .andWhere(typed.is.compare("p.views", ">", minViews))
    .andWhere(typed.is.in("p.author_id", authors))
    .orderBy("p.created_at DESC").limit(limit).compile();

const kysely = new Kysely<{
  posts: Record<"id" | "author_id" | "views" | "created_at", number> & {
    title: string;
    status: string;
  };
  authors: { id: number; name: string };
}>({
  dialect: {
    createAdapter: () => new PostgresAdapter(),
    createDriver: () => new DummyDriver(),
    createIntrospector: (db) => new PostgresIntrospector(db),
    createQueryCompiler: () => new PostgresQueryCompiler(),
  },
});
const withKysely: Build = ({ status, minViews, authors, limit }) => {
  const { sql, parameters } = kysely.selectFrom("posts as p")
    .innerJoin("authors as a", "a.id", "p.author_id").select(["p.id", "p.title", "a.name"])
    .where("p.status", "=", status).where("p.views", ">", minViews)
    .where("p.author_id", "in", authors)
    .orderBy("p.created_at", "desc").limit(limit).compile();
  return { sql, values: parameters };
};

const knexBuilder = knex({ client: "pg" });
const withKnex: Build = ({ status, minViews, authors, limit }) => {
  const { sql, bindings } = knexBuilder.select("p.id", "p.title", "a.name").from("posts as p")
    .join("authors as a", "a.id", "p.author_id")
    .where("p.status", status).where("p.views", ">", minViews).whereIn("p.author_id", authors)
    .orderBy("p.created_at", "desc").limit(limit).toSQL().toNative();
  return { sql, values: bindings };
};

/** The statement with its values filled in, and without what is only a matter of style. */
function meaning({ sql, values }: ReturnType<Build>): string {
  return sql.replace(/\$(\d+)/g, (_, position) => String(values[position - 1]))
    .replace(/CAST\((\d+) AS bigint\)/g, "$1")
    .replace(/["()\s]/g, "").toLowerCase();
}

const BUILDS: Record<string, Build> = {
  "by hand": byHand,
  "Opulent, conditions": withConditions,
  "Opulent, placeholders": withPlaceholders,
  "Opulent, typed": withTypes,
  "Kysely": withKysely,
  "Knex": withKnex,
};

for (const [name, build] of Object.entries(BUILDS)) {
  for (const filter of FILTERS) assert.equal(meaning(build(filter)), meaning(byHand(filter)), name);
}

// A driver sends the text as bytes, so a string that is still a tree of pieces is not finished.
const encoder = new TextEncoder();
const bytes = new Uint8Array(1024);

async function measure(title: string, next: (n: number) => Filter): Promise<void> {
  const medians = await compare(
    title,
    Object.entries(BUILDS).map(([name, build]) => ({
      name,
      run(times: number) {
        for (let n = 0; n < times; n++) encoder.encodeInto(build(next(n)).sql, bytes);
      },
    })),
  );
  for (const ours of Object.keys(BUILDS).filter((name) => name.startsWith("Opulent"))) {
    const lead = (peer: string) => `${(medians[peer] / medians[ours]).toFixed(1)} times ${peer}`;
    console.log(`  ${ours}: ${lead("Kysely")}, ${lead("Knex")}`);
  }
}

await measure("Build and compile a query", (n) => FILTERS[n & 63]);

let limit = 0;
await measure("The same, with a text never seen before", (n) => (
  { ...FILTERS[n & 63], limit: ++limit }
));
await import("./query_types.ts");
