import assert from "node:assert/strict";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

const HEAD =
  `import { generated, is, queries } from "${ROOT_URL}tests/query_builders/typed_schema.ts";
import { type IQuery, type NarrowedSchema, queriesFor, type SchemaDescription, sql } from "${ROOT_URL}query_builders/mod.ts";
declare function run(query: IQuery): void;
const a = () => queries.from("articles", "a");
`;

/** A line of code, and what the first line of its error says. */
const MISTAKES: [code: string, message: string][] = [
  [`queries.select("id").from("artcles")`, "Unknown table: artcles"],
  [`queries.select("a.slugg").from("articles", "a")`, "Unknown column: a.slugg"],
  [`run(queries.select("slugg").from("articles"))`, "Unknown column: slugg"],
  [`run(queries.select("x.*").from("articles", "a"))`, "Unknown table or alias: x.*"],
  [`queries.select("u.nam").from("articles").leftJoin("users", "u", "true")`, "column: u.nam"],
  [`a().select("slug", "SUM(viewz) AS n")`, "Unknown column: viewz"],
  [`a().select(queries.max("viewz").as("n"))`, "Unknown column: viewz"],
  [`a().select("lower(a.slugg) AS n")`, "Unknown column: a.slugg"],
  [`a().select("id, slug")`, "Select one column in each argument"],
  ["a().select(sql`1`)", "Name an expression"],
  [`a().join("users", "u", "u.id = a.autor_id")`, "Unknown column: a.autor_id"],
  [`a().join("users", "u", "b.id = a.author_id")`, "Unknown table or alias: b.id"],
  [`a().join("users", "u", "u.id = a.author_id").select("id")`, "Ambiguous column: id"],
  [`a().where("views > 1 AND slugg = :slug")`, "Unknown column: slugg"],
  [`a().where("lower(a.slugg)='a.b'")`, "Unknown column: a.slugg"],
  [`a().where(is.equals("articles.id", 1))`, "Unknown column: articles.id"],
  [`a().where(is.equals("a.published", "yes"))`, "Wrong type of value for a.published"],
  [`a().where(is.not(is.or(is.isNull("meta"), is.in("status", ["gone"]))))`, "value for status"],
  [`a().where(is.in("id", queries.select("name").from("users")))`, "Wrong type of value for id"],
  [`a().where(is.between("created_at", new Date(), 5))`, "Wrong type of value for created_at"],
  [`a().where(...[is.isNull("meta"), is.equals("id", "1")])`, "Wrong type of value for id"],
  [`a().orderBy("a.creatd_at DESC")`, "Unknown column: a.creatd_at"],
  [`a().orderBy("views DESC, slugg")`, "Unknown column: slugg"],
  [`a().where("id = 1 and slugg is null")`, "Unknown column: slugg"],
  [`a().where("(slugg = 1 OR id = 2)")`, "Unknown column: slugg"],
  [`a().where("slugg=1")`, "Unknown column: slugg"],
  [`queries.delete("articles").using("users").where("users.nam = 1")`, "column: users.nam"],
  [`a().groupBy("autor_id")`, "Unknown column: autor_id"],
  [`a().select("COUNT(*) AS n").having(is.compare("n", ">", "1"))`, "Wrong type of value for n"],
  [`a().select("id", "slug").union(a().select("id"))`, "lacks the column slug"],
  [`a().select("id").union(a().select("slug"))`, "different types in the column id"],
  [`a().select("id").union(a().select("id")).where("a.id = 1", "views = 1")`, "column: views"],
  [`queries.with("t", a().select("id")).from("t").select("slug")`, "Unknown column: slug"],
  [`queries.insert("artcles", { slug: "a" })`, "Unknown table: artcles"],
  [`queries.insert("articles", { views: 1 })`, "Missing column: slug"],
  [`queries.insert("articles", [{ views: 1 }])`, "Missing column: slug"],
  [`queries.insert("articles", { slug: "a", slugg: "a" })`, "Unknown column: slugg"],
  [`queries.insert("articles", { slug: 1 })`, `SqlFor<"slug">`],
  [`queries.insert("articles", { slug: "a", doubled: 1 })`, `GeneratedColumn<"doubled">`],
  [`queries.insert("articles", { slug: "a" }).upsert(["slugg"])`, `"slugg"`],
  [`queries.update("articles", "a", { views: null })`, `SqlFor<"views">`],
  [`queries.update("articles", { status: "gone" })`, `SqlFor<"status">`],
  [`queries.update("articles", { meta: "text" })`, `SqlFor<"meta">`],
  [`queries.update("articles", { doubled: 1 })`, `GeneratedColumn<"doubled">`],
  [`queries.delete("articles").where("slugg = ?")`, "Unknown column: slugg"],
  [`queries.delete("articles").returning("slugg")`, "Unknown column: slugg"],
  [`type _ = NarrowedSchema<typeof generated, { articles: { slug: 1 } }>`, "slug: 1"],
];

const VALID = `
  declare const text: string;
  declare const column: "slug" | "views";
  declare const direction: "ASC" | "DESC";
  a().select(text, column).where(text, is.equals(text, 1)).orderBy(text, \`\${column} \${direction}\`);
  a().where("slug LIKE '%a.png'", "1 = 1", "views BETWEEN 1 AND 2", "CURRENT_DATE > a.created_at");
  a().where("a.id IN (SELECT x.id FROM other x WHERE y = 1 AND z = 2.5)", "a.id = outer_table.id");
  a().select("CAST(a.views AS char) AS t", "a.meta->>'k' AS k").orderBy("1", "t desc NULLS LAST");
  a().where("views>=1", "not (views between 1 and 2 or slug not like ?)").orderBy("views DESC, id");
  const conditions = [];
  if (text) conditions.push(is.equals("a.status", "live"));
  if (text) conditions.push(is.compare("price", ">", 1));
  run(a().where(...conditions));
  queriesFor({} as SchemaDescription).insert("any", { any: 1 });
  let untyped = sql\`a\`;
  untyped = is.isNull("a");
`;

testWith(
  ["read", "write", "run", "env"],
  "a mistake is named in its error's first line",
  async () => {
    using folder = tempDir({
      "all.ts": HEAD + MISTAKES.map(([code]) => `${code};\n`).join("") + VALID,
    });
    const { stderr } = await runDeno(["check", `${folder.path}/all.ts`], {
      env: { NO_COLOR: "1" },
    });
    const errors = Array.from(
      stderr.matchAll(/^(TS\d+ .*)\n[^]*?^ {4}at \S+all\.ts:(\d+)/gm),
      ([, message, line]) => ({ message, index: Number(line) - HEAD.split("\n").length }),
    );
    assert.deepEqual(errors.map(({ index }) => index), [...MISTAKES.keys()], stderr);
    for (const { message, index } of errors) {
      const [code, expected] = MISTAKES[index];
      assert.ok(message.includes(expected), `${code}\n${message}`);
      assert.ok(message.length < 500, message);
    }
  },
);
