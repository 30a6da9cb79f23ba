import assert from "node:assert/strict";
import { schemaModule } from "../../console/schema/schema_module.ts";
import { connect, readSchema } from "../../databases/mod.ts";
import { SchemaBuilder } from "../../migrations/mod.ts";
import { testEngines } from "../support/engines.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { testApex } from "./support.ts";

const BLOG = `// deno-fmt-ignore-file
// Written by schema:generate. To change it, write a migration.

export const schema = {
  tables: {
    Users: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        "e-mail": { type: "string", length: 255 },
      },
      key: ["id"],
      unique: [["e-mail"]],
    },
    articles: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        author_id: { type: "integer" },
        slug: { type: "string", length: 250 },
        text: { type: "text" },
        published: { type: "boolean", default: false },
        meta: { type: "json", nullable: true },
        created_at: { type: "instant", default: { sql: "CURRENT_TIMESTAMP" } },
        views: { type: "integer", default: 0 },
      },
      key: ["id"],
      unique: [["slug"]],
      foreignKeys: [
        { columns: ["author_id"], table: "Users", references: ["id"], onDelete: "cascade" },
      ],
    },
    slugs: {
      view: true,
      columns: {
        slug: { type: "string", length: 250, nullable: true },
      },
    },
  },
} as const;
`;

testEngines("the module is the same from every engine", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("people", (t) => ({ id: t.id(), "e-mail": t.string().unique() }));
  await schema.createTable("articles", (t) => ({
    id: t.id(),
    author_id: t.references("people", { onDelete: "cascade" }),
    slug: t.string(190).unique(),
    body: t.text(),
    published: t.boolean().default(false),
    meta: t.json().nullable(),
    created_at: t.instant().defaultNow(),
  }));
  await schema.alterTable("articles", (t) => {
    t.renameColumn("body", "text");
    t.addColumn("views", t.integer().default(0));
    t.changeColumn("slug", t.string(250));
  });
  await schema.renameTable("people", "Users");
  await schema.createTable("sessions", (t) => ({ id: t.id() }));
  await db.execute("CREATE VIEW slugs AS SELECT slug FROM articles");
  assert.equal(await schemaModule(db, { schema: { exclude: ["sessions"] } }), BLOG);
});

Deno.test("the module holds hostile names and values as data", async () => {
  await using db = await connect("sqlite::memory:");
  const hostile = '"};\n\u2028*/${1}`\\';
  await new SchemaBuilder(db).createTable("__proto__", (t) => ({
    ["__proto__"]: t.enum([hostile]).default(hostile),
    [hostile]: t.integer().primary(),
  }));
  const code = await schemaModule(db, {});
  const module = await import(`data:application/typescript,${encodeURIComponent(code)}`);
  assert.deepEqual(module.schema, await readSchema(db));
  assert.deepEqual(Object.keys(module.schema.tables.__proto__.columns), ["__proto__", hostile]);
});

testApex("schema:generate writes, checks, and leaves the user's files alone", {
  "own.ts": "export const schema = 1;\n",
}, async ({ apex, path, list, write }) => {
  assert.match((await apex("schema:generate")).stderr, /no such database/);
  await apex("make:migration CreateBlogPostsTable");
  await apex("migrations:up");
  const missing = await apex("schema:generate --check");
  assert.deepEqual([missing.code, list().includes("schema.ts")], [1, false]);

  assert.equal((await apex("schema:generate")).stdout, "Wrote schema.ts\n");
  const code = Deno.readTextFileSync(`${path}/schema.ts`);
  assert.deepEqual(code.match(/^ {4}\w+/gm), ["    blog_posts"]);
  assert.equal((await runDeno(["fmt", "--check", "schema.ts"], { cwd: path })).code, 0);
  write("schema.ts", code.replaceAll("\n", "\r\n"));
  assert.equal((await apex("schema:generate --check")).code, 0);
  await apex("migrations:down");
  assert.match((await apex("schema:generate --check")).stderr, /schema\.ts is out of date/);

  assert.match((await apex("schema:generate --out own.ts")).stderr, /did not write it/);
  assert.equal(Deno.readTextFileSync(`${path}/own.ts`), "export const schema = 1;\n");

  write("apex.config.ts", 'import "./fresh.ts"; export default {};');
  assert.match((await apex("schema:generate --out fresh.ts")).stderr, /without the config/);
  assert.ok(list().includes("fresh.ts"));
});

const migration = (name: string, year: number, up: string) =>
  `import { Migration } from "${ROOT_URL}migrations/mod.ts";
  export class ${name} extends Migration {
    static getCreationDate() { return new Date("${year}-01-01"); }
    up() { return this.schema.createTable("${up}", (t) => ({ id: t.id() })); }
    down() { return this.schema.dropTable("${up}"); }
  }`;

testApex("migrating refreshes the config's file, outside production", {
  "apex.config.ts": 'export default { paths: { schema: "db/schema.ts" } };',
  "migrations/a.ts": migration("A", 2020, "tags"),
  "migrations/b.ts": migration("B", 2021, "tags"),
}, async ({ apex, path, list }) => {
  const read = () => Deno.readTextFileSync(`${path}/db/schema.ts`);
  await apex("migrations:up --dry-run");
  assert.ok(!list().includes("db"));
  assert.equal((await apex("migrations:up")).code, 1);
  assert.match(read(), /tags/);

  await apex("migrations:down --force", { DATABASE_URL: "sqlite:app.db", ENV_NAME: "production" });
  assert.match(read(), /tags/);
  const denied = await apex("migrations:down", undefined, ["-A", "--deny-write=db"]);
  assert.equal(denied.code, 0);
  assert.match(denied.stderr, /Cannot refresh.*--allow-write=db/);
  assert.match((await apex("migrations:down")).stdout, /Wrote db.schema\.ts/);
  assert.match(read(), /tables: \{\},/);
}, ["plain"]);
