import assert from "node:assert/strict";
import { ROOT_URL, runDeno } from "../../support/subprocess.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { testWith } from "../../support/test_with.ts";

const HEAD = `import { defineModel, has, is, or, type Where } from "${ROOT_URL}orm/mod.ts";
import { type model, schema } from "${ROOT_URL}tests/orm/model/support.ts";
declare const { articles }: ReturnType<typeof model.open>;
class Tag { id!: number; name = ""; }
`;

/** A line of code, and what the first line of its error says. */
const MISTAKES: [code: string, message: string][] = [
  [`articles.findBy({ titel: "a" })`, "There is no property titel"],
  [`articles.count({ tags: has({ title: "a" }) })`, "There is no property title"],
  [`articles.findBy({ ...or({ titel: "a" }), rating: 1 })`, "There is no property titel"],
  [`articles.deleteBy({ titel: "a" })`, "There is no property titel"],
  [`articles.findBy({ rating: is.atLeast("1") })`, `'Comparison<"1">' is not assignable`],
  [`articles.updateBy({ id: 1 }, { titel: "a" })`, "There is no property titel"],
  [`articles.findBy({ title: is.at("a", 1) })`, "'Comparison<InsideJson>' is not assignable"],
  [`articles.findOneBy({ rating: null })`, "'null' is not assignable"],
  [`articles.getOneBy({ title: ["a"] })`, "'string[]' is not assignable"],
  [`articles.restore(await articles.getById(1))`, "The table articles has no softDelete"],
  [`articles.getAll({ deleted: "only" })`, "The table articles has no softDelete"],
  [`articles.getAll({ with: ["coments"] })`, `Did you mean '"comments"'`],
  [
    `articles.getAll({ with: { comments: { with: { autor: true } } } })`,
    "There is no relation autor",
  ],
  [`articles.getAll({ with: { comments: { where: { bdy: "a" } } } })`, "There is no property bdy"],
  [`articles.getAll({ count: { tags: { where: or({ nme: "a" }) } } })`, "There is no property nme"],
  [`articles.getAll({ with: { tags: { orderBy: { nme: "asc" } } } })`, "There is no property nme"],
  [`articles.getAll({ with: { author: { limit: 1 } } })`, "The relation author takes no limit"],
  [`(await articles.getById(1, { with: { tags: true } })).author.name`, "possibly 'undefined'"],
  [`defineModel(schema, { tags: { entity: Tag, tenant: "org" } })`, "The tenant org is neither"],
  [`defineModel(schema, { tags: { entity: Tag, softDelete: "name" } })`, "softDelete needs"],
];

const VALID = `const [article] = await articles.getAll({
  with: { comments: { where: or({ body: "a" }, { id: 1 }), orderBy: { id: "desc" }, limit: 3, with: { article: { with: ["tags"] } } } },
  count: { tags: { where: { name: "a" } } },
});
declare const some: Where<typeof model, "articles">;
articles.paginate({ ...some, ...Math.random() > 0.5 && { title: "a" }, tags: has({ name: "a" }).deleted("only") });
article.comments[0].article.tags.length + article.tagsCount;
articles.findOneBy({ rating: is.null(), title: is.oneOf(["a"]), meta: is.at("a", 1) });
`;

testWith(
  ["read", "write", "run", "env"],
  "a mistake in a model's read is one short line",
  async () => {
    using folder = tempDir({
      "all.ts": HEAD + MISTAKES.map(([code]) => `${code};\n`).join("") + VALID,
    });
    const { stderr } = await runDeno(["check", `${folder.path}/all.ts`]);
    const errors = [...stderr.matchAll(/^TS\d+ (.*)\n[^]*?^ {4}at \S+all\.ts:(\d+)/gm)];
    const indexes = errors.map(([, , line]) => Number(line) - HEAD.split("\n").length);
    assert.deepEqual(indexes, [...MISTAKES.keys()], stderr);
    errors.forEach(([, message], index) => {
      assert.ok(message.includes(MISTAKES[index][1]) && message.length < 200, message);
    });
  },
);
