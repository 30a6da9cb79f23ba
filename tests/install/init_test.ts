import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import manifest from "../../deno.json" with { type: "json" };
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
    assert.match(await (await post({ text: "Forged" })).text(), /Reload the page/);
    const saved = await (await post({ [name]: token, text: "<Hi>" })).text();
    assert.deepEqual(saved.match(/<li>.*/g), ["<li>&lt;Hi&gt;</li>"]);
  }
  assert.match(await place.deno(["task", "test"], APP), /1 passed/);
  await checkAndCompileViews(place);
}

async function checkAndCompileViews(place: Workplace) {
  const write = (name: string, text: string) =>
    Deno.writeTextFileSync(`${place.path}/${APP}/${name}`, text);
  // The entity's module imports the framework, so the checker has to find that too.
  const declaration =
    '<% import type { Note, Notes } from "../note.ts" %><% vars({ note: Note; all?: Notes }) %>';
  write("views/Note.fortune", `${declaration}{{ all?.getAl }}`);
  const { stdout } = await runDeno(["task", "views:check"], place.options(APP));
  assert.match(stdout, /Note.fortune:1:\d+: error: Property 'getAl'[^]*2 views: 1 fault/);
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
  const { imports, tasks } = manifestOf(place);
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
    .map(([path, file]) => [manifest.name + path.slice(1), new URL(file, server.url).href]);
  assert.deepEqual(manifestOf(place).imports, Object.fromEntries(everyExport));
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

testWith(NEEDS, "init adds Cliffy when the registry has it", async () => {
  // Only the adding is under test, so an empty package of that name will do.
  await using registry = await serveRegistry({
    name: "@cliffy/command",
    version: "1.2.3",
    exports: { ".": "./mod.ts" },
    files: { "mod.ts": "export {};" },
  });
  using place = await workplace({}, { JSR_URL: registry.url });
  assert.match(await init(place, CLI), /Added Cliffy/);
  assert.match(manifestOf(place).imports["@cliffy/command"], /^jsr:@cliffy\/command@\^1/);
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

testWith(NEEDS, "init works in an npm project, and leaves its files alone", async () => {
  const mine = { [`${APP}/package.json`]: '{ "name": "mine" }', [`${APP}/.gitignore`]: "dist\n" };
  using place = await workplace(mine);
  assert.match(await init(place, CLI), /\.gitignore was kept\. It should list: \.env/);
  await migrateServeAndTest(place);
  for (const [name, text] of Object.entries(mine)) {
    assert.equal(Deno.readTextFileSync(`${place.path}/${name}`), text);
  }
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
  assert.match((await start({ ENV_NAME: "production" })).stderr, /Set CSRF_SECRET/);
});

testWith(NEEDS, "a new app's test leaves the app's database alone", async () => {
  using place = await workplace({}, { DATABASE_URL: "sqlite:var/real.db" });
  await init(place, CLI);
  assert.match(await place.deno(["task", "test"], APP), /1 passed/);
  assert.doesNotMatch(readdirSync(`${place.path}/${APP}/var`).join(), /\.db/);
});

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
