import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../../views/caching/cache.ts";
import {
  ArrayCache,
  createViews,
  FileCache,
  type ICache,
  Transpiler,
  View,
} from "../../views/mod.ts";
import { CODE_VERSION } from "../../views/runtime/template.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { PLACES } from "./hostile.ts";
import { CASES, errorOf, viewsOf } from "./support.ts";

const test = (name: string, fn: () => void | Promise<void>) =>
  testWith(["read", "write", "run", "env"], name, fn);
const IMPORT = `import { createViews, FileCache } from "${ROOT_URL}views/mod.ts";`;

function countingWrites(cache: ICache): { count: number } {
  const writes = { count: 0 };
  const set = cache.set.bind(cache);
  cache.set = (...args) => (writes.count++, set(...args));
  return writes;
}

function age(folder: string, seconds: number): void {
  const then = new Date(Date.now() - seconds * 1000);
  for (const name of readdirSync(folder)) Deno.utimeSync(join(folder, name), then, then);
}

test("a hundred renders in ten engines transpile once, and store no output", () => {
  using folder = tempDir();
  for (const cache of [new ArrayCache(), new FileCache(folder.path)]) {
    const writes = countingWrites(cache);
    for (let engine = 0; engine < 10; engine++) {
      const views = viewsOf({ Main: "Hi {{ name }}" }, { cache });
      for (let n = 0; n < 10; n++) {
        assert.equal(views.render("Main", { name: `user${n}` }), `Hi user${n}`);
      }
    }
    assert.equal(writes.count, 1);
  }
  const [entry, ...others] = readdirSync(folder.path);
  assert.deepEqual(others, []);
  assert.doesNotMatch(Deno.readTextFileSync(join(folder.path, entry)), /user\d/);
});

Deno.test("the key holds the delimiters, the format, the form and what directives give", async () => {
  const cache = new ArrayCache();
  const engine = (word: string) => {
    const { compiler, transpiler } = createViews({ cache });
    transpiler.registerDirectiveTranspiler("word", () => `__print("${word}");`);
    return compiler;
  };
  const view = new View("A.fortune", "<% word %>{{ 1 }}");
  assert.equal(engine("<").compile(view), "&lt;1");
  assert.equal(engine(">").compile(view), "&gt;1");
  view.setPath("A.txt.fortune");
  assert.equal(await engine(">").compileAsync(view), ">1");
  assert.equal(engine(">").compile(view), ">1");
  view.setDelimiters(View.DELIMITER_TYPE_SANITIZED_TAG, ["[[", "]]"]);
  assert.equal(engine(">").compile(view), ">{{ 1 }}");
});

Deno.test("the code's version rises whenever the code changes", () => {
  const sources = [
    ...PLACES,
    ...CASES.filter(({ error }) => !error).flatMap(({ files, delimiters }) =>
      delimiters ? [] : Object.values(files)
    ),
  ];
  const code = sources.flatMap((source) =>
    [false, true].map((async) => new Transpiler().transpile(new View("", source), { async }))
  );
  // If this fails, raise CODE_VERSION, so that older caches and compiled modules are not trusted.
  assert.deepEqual([CODE_VERSION, digest(...code).slice(0, 12)], [11, "68f7db05ffc9"]);
});

test("a damaged entry is a miss, and is repaired", () => {
  using folder = tempDir();
  const render = () =>
    viewsOf({ Main: "whole" }, { cache: new FileCache(folder.path) }).render("Main");
  render();
  const [name] = readdirSync(folder.path);
  const entry = Deno.readTextFileSync(join(folder.path, name));
  for (
    const damaged of [
      "",
      entry.slice(0, -9),
      entry.replace("whole", "wrong"),
      new Uint8Array([255, 0]),
    ]
  ) {
    const file = folder.write(name, damaged);
    assert.equal(render(), "whole");
    assert.equal(Deno.readTextFileSync(file), entry);
  }
});

test("entries expire, and gc and flush delete only the cache's own files", () => {
  using folder = tempDir({ ".gitignore": "", "notes.view": "", "sub/a.txt": "" });
  const cache = new FileCache(folder.path, 0, 1);
  const [old, fresh] = [new View("", "old"), new View("", "fresh")];
  cache.setLifetime(60);
  cache.set(old, "code");
  age(folder.path, 61);
  cache.set(fresh, "code");
  assert.deepEqual([cache.has(old), cache.get(fresh), readdirSync(folder.path).length], [
    false,
    "code",
    5,
  ]);
  cache.gc();
  assert.deepEqual([cache.has(fresh), readdirSync(folder.path).length], [true, 4]);
  age(folder.path, 61);
  cache.setGCChance(1, 1);
  cache.set(old, "code");
  assert.equal(readdirSync(folder.path).length, 4);
  cache.flush();
  assert.deepEqual(readdirSync(folder.path).sort(), [".gitignore", "notes.view", "sub"]);
  new FileCache(join(folder.path, "missing")).flush();
  assert.match(errorOf(() => cache.setGCChance(1, 0)).reason, /divisor above 0/);
  assert.match(
    errorOf(() => new FileCache(join(folder.path, "notes.view")).flush()).reason,
    /view cache in/,
  );
});

test("a cache has a view once it was rendered, when asked without a fingerprint", () => {
  using folder = tempDir();
  for (const cache of [new ArrayCache(), new FileCache(folder.path)]) {
    const views = viewsOf({ A: "a", B: "b" }, { cache });
    const has = (name: string) => cache.has(views.factory.createView(name));
    assert.equal(has("A"), false);
    views.render("A");
    assert.deepEqual([has("A"), has("B")], [true, false]);
  }
});

test("a lifetime that is not positive turns a cache off", () => {
  using folder = tempDir();
  const [kept, dropped] = [new View("", "a"), new View("", "b")];
  for (const cache of [new ArrayCache(), new FileCache(folder.path)]) {
    cache.set(kept, "code");
    cache.setLifetime(0);
    cache.set(dropped, "code");
    assert.equal(cache.get(kept), null);
    cache.setLifetime(60);
    assert.deepEqual([cache.has(kept), cache.has(dropped)], [true, false]);
    cache.setLifetime(-1);
    cache.gc();
    cache.setLifetime(60);
    assert.equal(cache.has(kept), false);
  }
});

const SITE = {
  "views/Page.fortune": '<% extends("Layout") %><% include("Bit") %>',
  "views/Layout.fortune": "a",
  "views/Bit.fortune": "b",
};

test("with watch on, any edit shows on the next render", () => {
  using folder = tempDir(SITE);
  const paths = [join(folder.path, "first"), join(folder.path, "views")];
  const views = createViews({
    paths,
    watch: true,
    cache: new FileCache(join(folder.path, "cache")),
  });
  assert.equal(views.render("Page"), "ab");
  folder.write("views/Bit.fortune", "B");
  folder.write("views/Layout.fortune", "A");
  assert.equal(views.render("Page"), "AB");
  folder.write("first/Bit.fortune", "!");
  assert.equal(views.render("Page"), "A!");
});

test("each part needs only its own folder, names the flag when denied, and a warm render needs none", async () => {
  using folder = tempDir({
    ...SITE,
    "main.js": `${IMPORT}
      const views = createViews({ paths: ["views"], cache: Deno.args[0] && new FileCache("cache") });
      views.factory.registerBuilder("Bit", (view) => view);
      const cold = views.render("Page");
      for (const name of ["read", "write"]) Deno.permissions.revokeSync({ name });
      console.log(cold, views.render("Page"), views.compiler.compile(views.factory.createView("Page")));`,
  });
  const run = (...args: string[]) => runDeno(["run", ...args], { cwd: folder.path });
  const [reader, noRead, noWrite] = await Promise.all([
    run("--allow-read=views", "main.js"),
    run("main.js"),
    run("--allow-read=views,cache", "main.js", "cache"),
  ]);
  assert.equal(reader.stdout, "ab ab ab\n", reader.stderr);
  assert.match(noRead.stderr, /run with --allow-read=views/);
  assert.match(noWrite.stderr, /run with --allow-read=cache --allow-write=cache/);
  const cached = await run("--allow-read=views,cache", "--allow-write=cache", "main.js", "cache");
  assert.equal(cached.stdout, "ab ab ab\n", cached.stderr);
  assert.equal(readdirSync(join(folder.path, "cache")).length, 3);
});

test("a folder that the disk refuses costs one warning, and no render", async () => {
  using folder = tempDir({
    ...SITE,
    "taken": "",
    "main.js": `${IMPORT}
      console.log(createViews({ paths: ["views"], cache: new FileCache("taken/views", 1, 1) }).render("Page"));`,
  });
  const { stdout, stderr } = await runDeno(["run", "-RW", "main.js"], { cwd: folder.path });
  assert.equal(stdout, "ab\n", stderr);
  assert.equal(stderr.match(/view cache in "taken.views".*without it/g)?.length, 1);
});

test("an entry that cannot be finished leaves no draft", async () => {
  using folder = tempDir({
    "main.js": `${IMPORT}
      const render = () => createViews({ reader: { read: () => "a" }, cache: new FileCache("cache") }).render("A");
      render();
      const [{ name }] = Deno.readDirSync("cache");
      Deno.removeSync("cache/" + name);
      Deno.mkdirSync("cache/" + name);
      console.log(render(), [...Deno.readDirSync("cache")].length);`,
  });
  const { stdout, stderr } = await runDeno(["run", "-RW", "main.js"], { cwd: folder.path });
  assert.equal(stdout, "a 1\n", stderr);
});

test("a cache that keys by the text alone cannot bring another format's escaping", () => {
  const entries = new Map<string, string>();
  let writes = 0;
  const cache = {
    get: (view: View) => entries.get(view.getContents()) ?? null,
    set: (view: View, code: string) => void (writes++, entries.set(view.getContents(), code)),
  };
  const render = (name: string) =>
    viewsOf({ "Mail.txt": "{{ x }}", Mail: "{{ x }}" }, { cache }).render(name, { x: "<" });
  assert.deepEqual([render("Mail.txt"), render("Mail"), render("Mail")], ["<", "&lt;", "&lt;"]);
  assert.equal(writes, 2);
});

test("processes render cold views while others empty the cache", async () => {
  using folder = tempDir({
    ...SITE,
    "main.js": `${IMPORT}
      const cache = new FileCache("cache", 1, 2);
      cache.setLifetime(0.002);
      for (let round = 0; round < 150; round++) {
        const output = createViews({ paths: ["views"], cache }).render("Page");
        if (output !== "ab") throw new Error(output);
        if (round % 3 === 0) cache.flush();
      }`,
  });
  const runs = await Promise.all(
    [1, 2, 3].map(() => runDeno(["run", "-RW", "main.js"], { cwd: folder.path })),
  );
  for (const { code, stderr } of runs) assert.equal(code, 0, stderr);
});
