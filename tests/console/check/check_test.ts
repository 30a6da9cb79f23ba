import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { ROOT_URL } from "../../support/subprocess.ts";
import { type App, testApex } from "../support.ts";

const NARROW = ["--allow-read=.", "--allow-env=DATABASE_URL,DB_*,PG*,ENV_NAME", "--allow-run"];

const FILES = {
  "apex.config.ts": `import { Routes } from "${ROOT_URL}framework/http/routes.ts";
const routes = new Routes({ post: "/posts/:id", comment: "/posts/:post/comments/:id" });
export default {
  connection: "sqlite:app.db",
  paths: { schema: "schema.ts", viewTypes: "view_types.ts", source: "src" },
  routes,
};`,
  "migrations/create_posts.ts": `import { Migration } from "${ROOT_URL}mod.ts";
export class CreatePosts extends Migration {
  static getCreationDate() { return new Date(0); }
  async up() { await this.connection.execute("CREATE TABLE posts (id integer, title text)"); }
  async down() { await this.connection.execute("DROP TABLE posts"); }
}`,
  "src/posts.ts": `import type { IConnection } from "${ROOT_URL}databases/connection.ts";
import type { schema } from "../schema.ts";
export const column: keyof typeof schema.tables.posts.columns = "title";
export const titles = (db: IConnection) => db.query("SELECT title FROM posts");
export const run = (db: IConnection, text: string) => db.query(text);`,
  "src/posts_test.ts": "const broken: number = 'tests are left out';",
  "views/Post.fortune": `<% vars({ id: number, both: { post: number, id: number } }) %>
{{ route("post", id) }} {{ route("comment", both) }} {{ route("comment", id, id) }}`,
};

const check = (app: App, flags = "", more: string[] = [], env = {}) =>
  app.apex(`check ${flags}`, env, [...NARROW, ...more]);

const placesOf = (findings: { path: string; line: number; column: number }[]) =>
  findings.map(({ path, line, column }) => `${path}:${line}:${column}`);

testApex("check follows an app from its first migration to a rename", FILES, async (app) => {
  const before = app.list();
  const fresh = await check(app, "", ["--allow-write=."]);
  assert.equal(fresh.code, 1);
  assert.match(
    fresh.stdout,
    /^migrations\/create_posts.ts:2:14: error: Migration "CreatePosts" has not run/m,
  );
  assert.match(fresh.stdout, /^view_types.ts:1:1: error: This file is missing/m);
  assert.match(fresh.stdout, /^Skipped the schema file, SQL and mappers: /m);
  assert.deepEqual(app.list(), before);

  await app.apex("migrations:up", {});
  Deno.removeSync(`${app.path}/schema.ts`);
  const written = await check(app, "--write --verbose", ["--allow-write=."]);
  assert.equal(
    written.stdout + written.stderr,
    `src/posts.ts:5:55: not judged: its SQL is put together at run time
Wrote schema.ts
Wrote view_types.ts
Checked 1 file, 1 view, 1 statement, 3 links: 0 faults, 1 not judged
`,
  );
  assert.equal(written.code, 0);

  const database = new DatabaseSync(`${app.path}/app.db`);
  database.exec("ALTER TABLE posts RENAME COLUMN title TO headline");
  database.close();
  const stale = await check(app, "--json");
  assert.equal(stale.code, 1, stale.stderr);
  const { faults, skipped } = JSON.parse(stale.stdout);
  assert.deepEqual([placesOf(faults), skipped], [["schema.ts:9:9", "src/posts.ts:4:61"], []]);

  // A model would now throw as the config loads.
  app.write("apex.config.ts", `JSON.parse("not a model");\n${FILES["apex.config.ts"]}`);
  const broken = await check(app, "--write --config apex.config.ts", ["--allow-write=."]);
  assert.equal(broken.code, 1);
  assert.match(broken.stdout, /^apex.config.ts:1:6: error: The config fails to load: /);
  assert.match(broken.stdout, /^src\/posts.ts:3:14: error: Type '"title"' is not assignable/m);
  assert.ok(broken.stdout.includes(`src/posts.ts:4:61: error: SQLite: no such column: title
  4 | export const titles = (db: IConnection) => db.query("SELECT title FROM posts");
    | ${" ".repeat(60)}^
`));
  assert.match(broken.stdout, /^Skipped views: the config fails to load/m);
}, ["plain"]);

testApex("check without its database fails, unless it is offline", {
  "apex.config.ts": 'export default { connection: "sqlite:app.db", paths: { views: [] } };',
  "src/posts.ts": `import type { IConnection } from "${ROOT_URL}databases/connection.ts";
export const one = (db: IConnection) => db.query("SELECT nothing FROM posts WHERE id = ?", [1]);`,
  "src/old.js": `import { connect } from "${ROOT_URL}databases/connect.ts";
export const two = async () => (await connect("sqlite:app.db")).query("SELECT 2");`,
  "public/page.js": 'import "/missing.js"; document.query("a");',
  "db/migrations/first.ts": "const broken: number = 'migrations are left out';",
}, async (app) => {
  app.write("app.db", "This is not a database, whatever its name says.");
  const [lost, offline] = [await check(app), await check(app, "--offline")];
  assert.match(
    lost.stdout,
    /^Skipped migrations, the schema file, SQL and mappers: .*not a database/,
  );
  assert.match(offline.stdout, /^Skipped migrations, .*\nChecked 2 files: 0 faults, 2 not judged/);
  assert.deepEqual([lost.code, offline.code], [1, 0]);

  const denied = await app.apex("check --offline", {}, NARROW.slice(0, -1));
  assert.match(denied.stdout, /^Skipped TypeScript: run with --allow-run=deno/m);
  assert.equal(denied.code, 1);
}, ["plain"]);

testApex("views:check finds a link's unknown name and missing value", {
  ...FILES,
  "views/Post.fortune": `${FILES["views/Post.fortune"]}\r
{{ route("psot", id) }}\r
{{ route("post") }} {{ currentRouteIs("gone") }}\r
{{ route("comment", id) }} {{ route("comment", { id }) }}\r
{# apex-ignore #}\r
{{ route("elsewhere") }}`,
  "views/Untyped.fortune":
    `{{ route("comment", anything) }} {{ route(name) }} {{ route("comment", 1) }}`,
}, async (app) => {
  const { code, stdout } = await app.apex("views:check --json", {}, NARROW);
  const missing = (route: string, name: string) =>
    `Cannot make a URL for the route "${route}": "${name}" has no value`;
  assert.deepEqual(
    JSON.parse(stdout).faults.map((
      { line, column, message }: Record<string, unknown>,
    ) => [line, column, message]),
    [
      [3, 10, 'There is no route named "psot". Did you mean "post"?'],
      [4, 10, missing("post", "id")],
      [4, 39, 'There is no route named "gone"'],
      [5, 10, missing("comment", "id")],
      [5, 37, missing("comment", "post")],
      [1, 61, missing("comment", "id")],
    ],
  );
  assert.equal(code, 1);
}, ["plain"]);

testApex("views:compile refuses a variable that vars does not declare", {
  "views/Layout.fortune": '<% vars({ site: string }) %>{{ site }}<% show("body") %>',
  "views/Good.fortune": `<% vars({ items: string[] }, { user?: string }) %><% extends("Layout") %>
<% part("body") %>{{ site }}{{ user }}{{ later(Math.PI) }}
<% for ($i = 0; $i < count($items); $i++) %>{{ $i }}<% endfor %><% endpart %>`,
  "views/Named.fortune": "<% vars({ a: string } & Record<string, string>) %>{{ b }}",
  "views/Open.fortune": "<% vars({ [name: string]: string }) %>{{ b }}",
  "views/Untyped.fortune": "{{ anything }}",
  "views/Typo.fortune": "<% vars({ title: string }) %>\n{{ titel }}",
}, async (app) => {
  const { code, stderr } = await app.apex("views:compile", {}, ["-RW"]);
  assert.equal(code, 1);
  assert.match(stderr, /^error: .*Unknown name "titel". Did you mean "title"\?/);
  assert.match(stderr, /Typo.fortune:2:4/);
  assert.deepEqual(app.list(), ["views"]);
  Deno.removeSync(`${app.path}/views/Typo.fortune`);
  assert.equal((await app.apex("views:compile", {}, ["-RW"])).code, 0);
}, ["plain"]);
