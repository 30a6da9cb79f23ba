import assert from "node:assert/strict";
import { setTimeout } from "node:timers";
import { connect } from "../../../databases/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { ROOT, ROOT_URL, runDeno, spawnDeno } from "../../support/subprocess.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { isMysqlItself } from "./sql_types_support.ts";
import { testApex } from "../support.ts";

const TABLE = "CREATE TABLE posts (id integer NOT NULL, title text NOT NULL, body text)";

// The connection's own module stands in for the framework, which is slow to type-check.
const FILES = {
  "deno.json": JSON.stringify({
    imports: { "@opulent/framework": "./framework.ts" },
    compilerOptions: { types: ["./sql_types.ts"] },
  }),
  "framework.ts": `export type { IConnection } from "${ROOT_URL}databases/connection.ts";
    export type { IStatement } from "${ROOT_URL}databases/statement.ts";
    export type { Statements } from "${ROOT_URL}databases/statement_types.ts";
    export type { ParamType } from "${ROOT_URL}query_builders/param_type.ts";`,
  "apex.config.ts": 'export default { paths: { sqlTypes: "sql_types.ts", source: "src" } };',
};

const START = `import type { IConnection, IStatement } from "@opulent/framework";
declare const db: IConnection;
`;

const CALLS = `${START}
type Is<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const is = <B>() => <A>(_: A, ..._wrong: Is<A, B> extends true ? [] : [never]) => {};
declare const text: string, order: "id" | "title", values: number[];

const BY_ID = \`SELECT title, body
  FROM posts WHERE id = ?\`;
is<{ title: string; body: string | null }[]>()(await db.query(BY_ID, [1]));
is<{ id: number }[]>()(await db.query(\`SELECT id FROM posts ORDER BY id\`));
for (const { id } of await db.query(\`SELECT id FROM posts ORDER BY \${order}\`)) is<number>()(id);
for await (const row of db.stream("SELECT title FROM posts WHERE id = :id", { id: 1 })) {
  is<{ title: string }>()(row);
}
const statement = db.prepare("SELECT count(*) AS n FROM posts");
await statement.execute();
is<{ n: number }[]>()(statement.fetchAll());
export const plain: IStatement = db.prepare(BY_ID + " ");

// A stated type narrows, and what is not generated stays as the caller takes it.
is<{ body: string }[]>()(await db.query<{ body: string }>(BY_ID, [1]));
const untyped = await db.query(text);
is<Record<string, unknown>[]>()(untyped);
export const taken: { any: 1 }[] = await db.query(text);
await db.query("SELECT id FROM posts WHERE id IN (?, ?)", values);

// @ts-expect-error: The body may be null.
export const posts: { body: string }[] = await db.query(BY_ID, [1]);
// @ts-expect-error: There is no such column.
export const counts: { total: number }[] = statement.fetchAll();

// A connection of the app's own need not know of generated rows.
export const own: Pick<IConnection, "query"> = {
  query: <T>(_sql: unknown): Promise<T[]> => Promise.resolve([]),
};
`;

const WRONG_VALUE =
  `${START}db.query("SELECT 1 AS n FROM posts WHERE id = ?", [new Uint8Array()]);`;

testEngines("check --write types each call of SQL text", async ({ db, url, engine }) => {
  await db.execute(TABLE);
  using folder = tempDir({ ...FILES, "src/calls.ts": CALLS, "src/wrong.ts": WRONG_VALUE });
  const { stdout, stderr } = await runDeno(
    ["run", "-A", "--config=deno.json", `${ROOT}cli.ts`, "check", "--write", "--json"],
    { cwd: folder.path, env: { DATABASE_URL: url } },
  );
  const { faults, skipped, written } = JSON.parse(stdout || stderr);
  assert.deepEqual([skipped, written], [[], ["sql_types.ts"]]);
  const tellsValues = engine === "postgresql" || await isMysqlItself(db);
  assert.deepEqual(
    faults.map(({ path, message }: Record<string, string>) => `${path}: ${message.slice(0, 16)}`),
    tellsValues ? ["src/wrong.ts: Type 'Uint8Array"] : [],
    stdout,
  );
});

const TITLES = `${START}export const [{ title }] = await db.query("SELECT title FROM posts");\n`;

async function migrate(path: string, sql: string): Promise<void> {
  await using db = await connect(`sqlite:${path}/app.db`);
  await db.execute(sql);
}

testApex("check fails while the types of SQL text are out of date", {
  ...FILES,
  "src/posts.ts": TITLES,
}, async ({ apex, path, write }) => {
  await migrate(path, TABLE);
  assert.match((await apex("check")).stdout, /^sql_types.ts:1:1: error: This file is missing/m);
  assert.equal((await apex("check --write")).code, 0);
  assert.equal((await apex("check")).code, 0);

  await migrate(path, "DROP TABLE posts; CREATE TABLE posts (title text)");
  assert.match((await apex("check")).stdout, /^sql_types.ts:\d+:9: error: .* out of date/);
  assert.equal((await apex("check --write")).code, 0);

  // A refused statement is one fault, and an edit is never answered from the last run.
  await migrate(path, "ALTER TABLE posts RENAME COLUMN title TO headline");
  assert.match((await apex("check")).stdout, /no such column: title[^]*: 1 fault\n$/);
  write("src/posts.ts", TITLES.replace("SELECT title", "SELECT headline"));
  const { stdout } = await apex("check --write");
  assert.match(stdout, /Property 'title' does not exist[^]*Wrote sql_types.ts\n.*: 1 fault\n$/);
}, ["plain"]);

testApex("check --write judges views by the view types that it writes", {
  "apex.config.ts": 'export default { paths: { viewTypes: "view_types.ts" } };',
  "pages.ts": `import type { Views } from "./view_types.ts";
    export type Name = keyof Views;
    export const first: Name = "Added";`,
  "view_types.ts": "// Written by views:check\nexport interface Views { Old: object }",
  "views/Added.fortune": '<% import type { Name } from "../pages.ts" %><% vars({ a: Name }) %>',
}, async ({ apex }) => {
  const { stdout } = await apex("check --write --offline");
  assert.match(stdout, /^Wrote view_types.ts\n[^]*: 0 faults\n$/);
}, ["plain"]);

testApex("check --watch sees edits of the code and of the config's modules", {
  "apex.config.ts": 'import { routes } from "./routes.ts"; export default { routes };',
  "routes.ts": `import { Routes } from "${ROOT_URL}framework/http/routes.ts";
    export const routes = new Routes({ home: "/" });`,
  "views/Home.fortune": '{{ route("about") }}',
}, async ({ path, write }) => {
  const args = ["run", "-A", `${ROOT}cli.ts`, "check", "--watch", "--offline"];
  await using child = spawnDeno(args, { cwd: path });
  // Ending the process fails a wait that would last for ever.
  using _limit = setTimeout(() => child.kill(), 120_000);
  await child.stderr.cancel();
  const output = child.stdout.pipeThrough(new TextDecoderStream()).values();
  async function until(pattern: RegExp): Promise<void> {
    for (let text = ""; !pattern.test(text);) {
      const { value, done } = await output.next();
      assert.ok(!done, text);
      text += value;
    }
  }
  await until(/no route named "about"[^]*: 1 fault/);
  write("routes.ts", Deno.readTextFileSync(`${path}/routes.ts`).replace("home", "about"));
  await until(/: 0 faults/);
  write("links.ts", 'import { routes } from "./routes.ts";\nroutes.url("abuot");');
  await until(/links.ts:2:12: error: There is no route named "abuot"/);
  await output.return?.();
}, ["plain"]);
