// `apex check` beside `deno check` on a generated app with 100 tables, 1,000 statements
// and 200 views. The database is SQLite, or the empty one that DATABASE_URL names.
import { dirname, join } from "node:path";
import { connect } from "../databases/mod.ts";

const [TABLES, VIEWS] = [100, 200];
const ROUNDS = Number(Deno.args[0] ?? 3);
const FRAMEWORK = new URL("../", import.meta.url).href;

const root = Deno.makeTempDirSync({ prefix: "opulent_bench_" });
const url = Deno.env.get("DATABASE_URL") ?? `sqlite:${root}/app.db`;

function write(name: string, text: string): void {
  Deno.mkdirSync(dirname(join(root, name)), { recursive: true });
  Deno.writeTextFileSync(join(root, name), text);
}

/** Ten statements: text, a template, builders, and typed queries. */
const service = (n: number, table = `t${n}`, other = `t${(n + 1) % TABLES}`) => `
import { type IConnection, type IViews, QueryBuilder, sql } from "@opulent/framework";
import { queries, routes } from "../shared.ts";
import type { Views } from "../view_types.ts";

const BY_TITLE = "SELECT id FROM ${table} WHERE title = :title";

export class Service${n} {
  constructor(private readonly db: IConnection, private readonly views: IViews<Views>) {}

  async read(id: number, title: string) {
    await this.db.query("SELECT * FROM ${table} WHERE id = ?", [id]);
    await this.db.query(BY_TITLE, { title });
    await this.db.query(\`SELECT a.title, b.views
      FROM ${table} a JOIN ${other} b ON b.parent_id = a.id ORDER BY b.views\`);
    await this.db.query(sql\`SELECT count(*) FROM ${table} WHERE views > \${id}\`);
    await this.db.query(new QueryBuilder().select("id").from("${table}").where("views > 1").limit(id));
    await this.db.query(
      queries.select("a.id", "b.title").from("${table}", "a").leftJoin("${other}", "b", "b.parent_id = a.id"),
    );
    const items = await this.db.query(
      queries.select("id", "title").from("${table}").where(queries.is.equals("parent_id", id)),
    );
    return this.views.render("Page${n}", { title, items });
  }

  write(id: number, title: string) {
    return this.db.transaction(async (tx) => {
      await tx.execute("INSERT INTO ${table} (title, views) VALUES (?, ?)", [title, 0]);
      await tx.execute(new QueryBuilder().update("${table}", { title }).where("id = ?"), [id]);
      await tx.execute("DELETE FROM ${table} WHERE id = :id", { id });
      return routes.url("item", id);
    });
  }
}
`;

const view = (n: number) =>
  `<% vars({ title: string, items: { id: number, title: string }[] }) %>
<% extends("Layout") %>
<% part("content") %>
  <h1>{{ title }} ${n}</h1>
  <% foreach (items as item) %><a href="{{ route("item", item.id) }}">{{ item.title }}</a><% endforeach %>
<% endpart %>
`;

async function createApp(): Promise<void> {
  write("deno.json", JSON.stringify({ imports: { "@opulent/framework": `${FRAMEWORK}mod.ts` } }));
  write(
    "shared.ts",
    `import { queriesFor, Routes } from "@opulent/framework";
import { schema } from "./schema.ts";
export const queries = queriesFor(schema);
export const routes = new Routes({ item: "/items/:id" });`,
  );
  write(
    "apex.config.ts",
    `import { HttpBootstrapper, Routes, ViewBootstrapper } from "@opulent/framework";
export default {
  paths: { schema: "schema.ts", viewTypes: "view_types.ts" },
  routes: new Routes({ item: "/items/:id" }),
  bootstrappers: [ViewBootstrapper, HttpBootstrapper],
};`,
  );
  write("views/Layout.fortune", `<main><% show("content") %></main>`);
  for (let n = 0; n < VIEWS - 1; n++) write(`views/Page${n}.fortune`, view(n));
  await using db = await connect(url);
  for (let n = 0; n < TABLES; n++) {
    write(`src/service_${n}.ts`, service(n));
    await db.execute(
      `CREATE TABLE t${n} (id integer PRIMARY KEY, parent_id integer, title text NOT NULL, views integer)`,
    );
  }
}

/** Runs Deno in the app with the given cache. */
async function deno(args: string[], cache?: string): Promise<{ seconds: number; output: string }> {
  const start = performance.now();
  const env = { DATABASE_URL: url, ...cache && { DENO_DIR: cache } };
  const command = new Deno.Command(Deno.execPath(), { args, cwd: root, env });
  const { success, stdout, stderr } = await command.output();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!success) throw new Error(`deno ${args.join(" ")} failed:\n${output}${errors}`);
  return { seconds: (performance.now() - start) / 1000, output };
}

/** The seconds that a command takes with only the npm packages cached, and then after an edit. */
async function measure(args: string[], npmCache: string): Promise<[cold: number, again: number]> {
  const cache = Deno.makeTempDirSync({ dir: root, prefix: ".cache" });
  Deno.symlinkSync(npmCache, join(cache, "npm"));
  const cold = await deno(args, cache);
  Deno.writeTextFileSync(join(root, "src/service_0.ts"), "// An edit.\n", { append: true });
  return [cold.seconds, (await deno(args, cache)).seconds];
}

const median = (numbers: number[]) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

try {
  await createApp();
  const apex = ["run", "-A", "--config", "deno.json", `${FRAMEWORK}cli.ts`, "check"];
  console.log((await deno([...apex, "--write"])).output);
  const { npmCache } = JSON.parse((await deno(["info", "--json"])).output);
  const rounds: number[][][] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const check = ["check", "apex.config.ts", "shared.ts", "src"];
    rounds.push([await measure(check, npmCache), await measure(apex, npmCache)]);
  }
  console.table(["cold", "after an edit"].map((run, index) => ({
    run,
    "deno check (s)": median(rounds.map(([deno]) => deno[index])).toFixed(2),
    "apex check (s)": median(rounds.map(([, apex]) => apex[index])).toFixed(2),
    "ratio": median(rounds.map(([deno, apex]) => apex[index] / deno[index])).toFixed(2),
  })));
} finally {
  Deno.removeSync(root, { recursive: true });
}
