import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import manifest from "../../deno.json" with { type: "json" };
import { readSchema } from "../../databases/mod.ts";
import { testEngines } from "../support/engines.ts";
import { ROOT, runDeno, serveDeno } from "../support/subprocess.ts";
import { type Permission, testWith } from "../support/test_with.ts";
import { installTarball, run, serveFiles, serveRegistry } from "./sources.ts";
import { type Workplace, workplace } from "./workplace.ts";

const NEEDS: Permission[] = ["read", "write", "net", "env", "run"];
const APP = "my app";
const CLI = `${ROOT}cli.ts`;

const init = (place: Workplace, cli: string) => place.deno(["run", "-A", cli, "init", APP]);
const manifestOf = (place: Workplace) =>
  JSON.parse(Deno.readTextFileSync(`${place.path}/${APP}/deno.json`));

async function migrateServeAndTest(place: Workplace) {
  assert.match(await place.deno(["task", "migrations:up"], APP), /CreateNotes/);
  {
    await using server = await serveDeno(["task", "start"], place.options(APP, { PORT: "0" }));
    const page = await fetch(server.url);
    const [, name, token] = /name="(\w+)" value="(.*?)"/.exec(await page.text())!;
    const headers = { cookie: page.headers.getSetCookie()[0].split(";")[0] };
    const post = (form: Record<string, string>) =>
      fetch(server.url, { method: "POST", headers, body: new URLSearchParams(form) });
    assert.match(await (await post({ text: "Forged" })).text(), /reload the page/);
    const refused = await (await post({ [name]: token, text: "x".repeat(501) })).text();
    assert.match(refused, /value="x{501}"[^]*Keep it to 500 characters/);
    assert.match(await (await fetch(`${server.url}style.css`)).text(), /--accent/);
    const saved = await (await post({ [name]: token, text: "<Hi>" })).text();
    assert.deepEqual(saved.match(/<li>.*/g), ["<li>&lt;Hi&gt;</li>"]);
  }
  assert.match(await place.deno(["task", "test"], APP), /1 passed/);
  assert.doesNotMatch(await place.deno(["task", "check"], APP), /warning:/);
  await checkAndCompileViews(place);
}

async function checkAndCompileViews(place: Workplace) {
  const write = (name: string, text: string) =>
    Deno.writeTextFileSync(`${place.path}/${APP}/${name}`, text);
  // The entity's module imports the framework, so the checker has to find that too.
  const declaration =
    '<% import type { Note, model } from "../model.ts" %><% vars({ note: Note; all?: typeof model }) %>';
  write("views/Note.fortune", `${declaration}{{ all?.opn }}`);
  const { stdout } = await runDeno(["task", "views:check"], place.options(APP));
  assert.match(stdout, /Note.fortune:1:\d+: error: Property 'opn'[^]*4 views: 1 fault/);
  write("views/Note.fortune", `${declaration}{{ note.text }}`);
  const passed = await place.deno(["task", "views:check", "--types", "view_types.ts"], APP);
  assert.doesNotMatch(passed, /warning:/);

  await place.deno(["task", "views:compile"], APP);
  write(
    "show.js",
    'import { render } from "./compiled_views.js";\nconsole.log(render("Note", { note: { text: "<" } }));\n',
  );
  assert.match(await place.deno(["run", "--allow-import=127.0.0.1", "show.js"], APP), /^&lt;$/m);
}

testWith(NEEDS, "init from a checkout makes a tidy app that works without JSR", async () => {
  using place = await workplace();
  assert.match(await init(place, CLI), /Cliffy was not added: the registry did not answer/);
  const { imports, tasks, permissions } = manifestOf(place);
  assert.deepEqual(Object.values(permissions.app).filter((list) => !Array.isArray(list)), []);
  assert.doesNotMatch(Object.keys(imports).join(), /cliffy/);
  assert.doesNotMatch(Object.values(tasks).join(" "), /-A\b|--allow-\w+(\s|$)/);
  await migrateServeAndTest(place);
  await place.deno(["task", "make:migration", "AddTags"], APP);
  for (const check of [["fmt", "--check"], ["lint"], ["check"]]) await place.deno(check, APP);
});

testWith(NEEDS, "init from a URL imports the framework from that URL", async () => {
  await using server = await serveFiles();
  using place = await workplace();
  await init(place, `${server.url}cli.ts`);
  const everyExport = Object.entries(manifest.exports)
    .filter(([path]) => path !== "./console/source_reader")
    .map(([path, file]) => [manifest.name + path.slice(1), new URL(file, server.url).href]);
  const own = Object.entries(manifestOf(place).imports).filter(([name]) =>
    name.startsWith("@opulent")
  );
  assert.deepEqual(Object.fromEntries(own), Object.fromEntries(everyExport));
  await migrateServeAndTest(place);
});

testWith(NEEDS, "init from JSR imports the framework from JSR", async () => {
  await using registry = await serveRegistry();
  using place = await workplace({}, { JSR_URL: registry.url });
  await init(place, `jsr:${manifest.name}/cli`);
  assert.equal(
    manifestOf(place).imports[manifest.name],
    `jsr:${manifest.name}@^${manifest.version}`,
  );
  await migrateServeAndTest(place);
});

testWith(NEEDS, "init from the tarball links the installed package", async () => {
  using place = await workplace();
  await installTarball(place.path);
  await init(place, `node_modules/${manifest.name}/cli.js`);
  await migrateServeAndTest(place);
});

testWith(NEEDS, "init adds Cliffy and Deno std when the registry has them", async () => {
  // Only the adding is under test, so small packages of those names will do.
  await using registry = await serveRegistry({
    name: "@cliffy/command",
    version: "1.2.3",
    exports: { ".": "./mod.ts" },
    files: { "mod.ts": "export {};" },
  }, {
    name: "@std/assert",
    version: "1.0.0",
    exports: { ".": "./mod.ts" },
    files: {
      "mod.ts": 'export { equal as assertEquals, match as assertMatch } from "node:assert";',
    },
  });
  using place = await workplace({}, { JSR_URL: registry.url });
  assert.match(await init(place, CLI), /Added Cliffy/);
  assert.match(manifestOf(place).imports["@cliffy/command"], /^jsr:@cliffy\/command@\^1/);
  assert.match(Deno.readTextFileSync(`${place.path}/${APP}/web_test.ts`), /"@std\/assert"/);
  assert.match(await place.deno(["task", "test"], APP), /1 passed/);
});

testWith(NEEDS, "init writes nothing into a folder that has one of its files", async () => {
  using place = await workplace({ "main.ts": "mine" });
  const { code, stderr } = await runDeno(["run", "-A", CLI, "init", "."], place.options());
  assert.equal(code, 1);
  assert.match(stderr, /already has main\.ts/);
  assert.deepEqual(readdirSync(place.path), ["main.ts"]);
});

testWith(NEEDS, "init refuses a deno.jsonc, a file for a folder, and an empty name", async () => {
  using place = await workplace({ "deno.jsonc": "{}" });
  const refusals = {
    ".": /already has deno\.jsonc/,
    "deno.jsonc": /Cannot create an app in "deno\.jsonc": Not a directory/,
    "": /Name a folder/,
  };
  for (const [dir, message] of Object.entries(refusals)) {
    assert.match((await runDeno(["run", "-A", CLI, "init", dir], place.options())).stderr, message);
  }
  assert.deepEqual(readdirSync(place.path), ["deno.jsonc"]);
});

testWith(NEEDS, "init works in an npm project, and keeps .env out of its git", async () => {
  const mine = {
    [`${APP}/package.json`]: '{ "name": "mine" }',
    [`${APP}/.gitignore`]: "var/*\ndist",
  };
  using place = await workplace(mine);
  await init(place, CLI);
  await migrateServeAndTest(place);
  assert.deepEqual(
    Object.keys(mine).map((name) => Deno.readTextFileSync(`${place.path}/${name}`)),
    [
      '{ "name": "mine" }',
      "var/*\ndist\n.env\nnode_modules/\n!var/.gitkeep\n",
    ],
  );
});

testWith(NEEDS, "init prints a cd that a shell takes literally", async () => {
  using place = await workplace();
  const output = await place.deno(["run", "-A", CLI, "init", "Al's $HOME"]);
  await run(place.path, "sh", "-c", `${/^ +cd .*/m.exec(output)![0]} && test -f deno.json`);
});

testWith(NEEDS, "a new app says at start-up what it lacks", async () => {
  using place = await workplace();
  await init(place, CLI);
  // The bad port ends each run just before it would serve.
  const start = (env = {}) => runDeno(["task", "start"], place.options(APP, { PORT: "x", ...env }));
  assert.match((await start()).stderr, /CreateNotes is pending\. Run: deno task migrations:up/);
  await place.deno(["task", "migrations:up"], APP);
  assert.doesNotMatch((await start()).stderr, /pending/);
  // The scheme is unknown, so the database fails as one that is down does, but with no network.
  const { stderr } = await start({ DATABASE_URL: "none://" });
  assert.match(stderr, /^Cannot look for pending migrations[^]*PORT/m);
  assert.match((await start({ ENV_NAME: "production" })).stderr, /Set CSRF_SECRET/);
  assert.match(await place.deno(["task", "migrations:down"], APP), /Rolled back CreateNotes/);
});

testWith(
  NEEDS,
  "a new app may read what the drivers read, so a terminal is never asked",
  async () => {
    using place = await workplace({
      [`${APP}/read.ts`]: 'for (const name of ["PGHOST", "TZ"]) Deno.env.get(name);',
    });
    await init(place, CLI);
    await place.deno(["run", "-P=app", "read.ts"], APP);
  },
);

testWith(NEEDS, "a new app's test leaves the app's database alone", async () => {
  using place = await workplace({}, { DATABASE_URL: "sqlite:var/real.db" });
  await init(place, CLI);
  assert.match(await place.deno(["task", "test"], APP), /1 passed/);
  assert.doesNotMatch(readdirSync(`${place.path}/${APP}/var`).join(), /\.db/);
});

testWith(
  NEEDS,
  "dev restarts on an edit, reads the app's own settings, and ends on SIGTERM",
  async () => {
    using place = await workplace({
      [`${APP}/.env`]: "ENV_NAME=development\nAPP_GREETING=Hello\n",
    });
    await init(place, CLI);
    for (const task of ["migrations:up", "db:seed"]) await place.deno(["task", task], APP);
    await using server = await serveDeno(["task", "dev"], place.options(APP, { PORT: "0" }));
    assert.match(await (await fetch(server.url)).text(), /<li>Rename a column/);
    const added = `import { Environment } from "@opulent/framework";
    const greeting = Environment.getString("APP_GREETING");
    web.get("/new", (c) => c.text(greeting));`;
    Deno.writeTextFileSync(`${place.path}/${APP}/web.ts`, added, { append: true });
    const addresses = () => server.log().match(/(?<=Listening on )\S+(?=\s)/g)!;
    for (let tries = 0; addresses().length < 2 && tries < 600; tries++) await delay(50);
    assert.equal(await (await fetch(`${addresses()[1]}new`)).text(), "Hello", server.log());
    // Disposing sends SIGTERM, and waits until every process has closed its output.
  },
);

testEngines("a new app's test can use a database on loopback", async ({ url, db }) => {
  using place = await workplace({}, { TEST_DATABASE_URL: url });
  await init(place, CLI);
  assert.match(await place.deno(["task", "test"], APP), /1 passed/);
  assert.deepEqual((await readSchema(db)).tables, {}, "it makes a database of its own there");
}, ["postgresql", "mysql"]);

testWith(NEEDS, "init names the permissions that it lacks", async () => {
  using place = await workplace();
  const denied = await runDeno(["run", CLI, "init", "app"], place.options());
  assert.match(denied.stderr, /--allow-read=app --allow-write=app/);
  const output = await place.deno([
    "run",
    "--allow-read=app",
    "--allow-write=app",
    CLI,
    "init",
    "app",
  ]);
  assert.match(output, /Cliffy was not added: that needs --allow-run/);
});
