import assert from "node:assert/strict";
import manifest from "../../deno.json" with { type: "json" };
import { type Permission, testWith } from "../support/test_with.ts";
import { cloneInto, installTarball, publishedFiles, serveFiles, serveRegistry } from "./sources.ts";
import { type Workplace, workplace } from "./workplace.ts";

const NEEDS: Permission[] = ["read", "write", "net", "env", "run"];
const DATABASE = { DATABASE_URL: "sqlite:app.db" };

const smallApp = (framework: string) => ({
  "migrations/create_posts.ts": `
    import { Migration } from "${framework}";
    export class CreatePosts extends Migration {
      static getCreationDate() { return new Date(0); }
      async up() {
        await this.connection.execute("CREATE TABLE posts (id integer PRIMARY KEY, title text)");
      }
    }`,
  "views/Post.fortune": "<h1>{{ post.id }}: {{ post.title }}</h1>",
  "main.ts": `
    import { connect, createUnitOfWork, createViews, Repository, TableDataMapper } from "${framework}";
    class Post { constructor(public id: number | null, public title: string) {} }
    await using db = await connect("sqlite:app.db");
    const mapper = new TableDataMapper<Post>(db, {
      table: "posts",
      toRow: (post) => ({ ...post }),
      fromRow: (row) => new Post(row.id, row.title),
    });
    const unitOfWork = createUnitOfWork(db);
    new Repository(Post, mapper, unitOfWork).add(new Post(null, "Q&A"));
    await unitOfWork.commit();
    const post = await mapper.getById(1);
    console.log(createViews({ paths: ["views"] }).render("Post", { post }));`,
});

async function migrateCommitRender(place: Workplace, cli: string, ...flags: string[]) {
  const run = ["run", "--allow-read=.", "--allow-write=.", ...flags];
  const up = [...run, "--allow-env", cli, "migrations:up", "--path", "migrations"];
  assert.match(await place.deno(up), /CreatePosts/);
  assert.match(await place.deno([...run, "--check", "main.ts"]), /<h1>1: Q&amp;A<\/h1>/);
}

testWith(NEEDS, "an app runs from a URL, with no import map", async () => {
  await using server = await serveFiles();
  using place = await workplace(smallApp(`${server.url}mod.ts`), DATABASE);
  await migrateCommitRender(place, `${server.url}cli.ts`, "--allow-import=127.0.0.1");
});

testWith(NEEDS, "an app runs from the jsr: specifier", async () => {
  await using registry = await serveRegistry();
  const specifier = `jsr:${manifest.name}@${manifest.version}`;
  using place = await workplace(smallApp(specifier), { ...DATABASE, JSR_URL: registry.url });
  await migrateCommitRender(place, `${specifier}/cli`);
});

testWith(NEEDS, "an app runs from the packed tarball", async () => {
  using place = await workplace(smallApp(manifest.name), DATABASE);
  await installTarball(place.path);
  await migrateCommitRender(place, `node_modules/${manifest.name}/cli.js`);
});

testWith(NEEDS, "an app runs from a linked git clone", async () => {
  using place = await workplace({ ...smallApp(manifest.name), "deno.json": "{}" }, DATABASE);
  await cloneInto(`${place.path}/opulent`);
  await place.deno(["link", "./opulent"]);
  await migrateCommitRender(place, "opulent/cli.ts", "--config", "deno.json");
});

testWith(
  NEEDS,
  "the published package has its entry points, and no tests or benchmarks",
  async () => {
    const files = await publishedFiles();
    for (const entry of Object.values(manifest.exports)) {
      assert.ok(
        files.includes(entry.slice(2)),
        entry,
      );
    }
    assert.deepEqual(
      files.filter((file) => /^(tests|bench|examples|\.)|_test\.ts$/.test(file)),
      [],
    );
  },
);
