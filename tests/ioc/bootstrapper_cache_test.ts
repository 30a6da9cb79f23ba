import assert from "node:assert/strict";
import { BootstrapperCache } from "../../ioc/mod.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { type Permission, testWith } from "../support/test_with.ts";

const IOC = new URL("ioc/mod.ts", ROOT_URL);
const NEEDS: Permission[] = ["read", "write", "run", "env"];

const bootstrapper = (name: string, list: string | null) => `
  import { Bootstrapper } from "${IOC}";
  import * as keys from "./keys.ts";
  console.log("import ${name}");
  export class ${name} extends Bootstrapper {
    ${list ? `getBindings() { return ${list}; }` : ""}
    registerBindings(c) { c.bindInstance(${list ?? "[keys.A, keys.B]"}, "${name}"); }
  }`;

const keys = (mailKeys: string) => `
  import { token } from "${IOC}";
  export const A = token("A"), B = token("B"), C = token("C"), OtherA = token("A");
  export const MAIL = ${mailKeys};`;

function setUp() {
  const folder = tempDir({
    "keys.ts": keys("[A]"),
    "base.ts": bootstrapper("Base", null),
    "mail.ts": bootstrapper("Mail", "keys.MAIL"),
    "main.ts": `
      import { BootstrapperCache, BootstrapperDispatcher, Container } from "${IOC}";
      import * as keys from "./keys.ts";
      const container = new Container();
      const list = ["./base.ts", "./mail.ts"].map((path) => new URL(path, import.meta.url));
      const cache = new BootstrapperCache("cache/bootstrappers.json");
      await new BootstrapperDispatcher(container, list, cache).startBootstrappers();
      for (const name of Deno.args) {
        console.log(await container.resolveAsync(keys[name]).catch((error) => error.message));
      }`,
  });
  const run = async (...args: string[]) => {
    const flags = ["run", "--allow-read=.", "--allow-write=cache"];
    const { code, stdout, stderr } = await runDeno([...flags, "main.ts", ...args], {
      cwd: folder.path,
    });
    assert.equal(code, 0, stderr);
    return stdout.trim().replaceAll("\n", ", ");
  };
  return { ...folder, run, file: `${folder.path}/cache/bootstrappers.json` };
}

testWith(NEEDS, "a warm start imports a lazy module only when it is used", async () => {
  using app = setUp();
  assert.equal(await app.run("A", "B"), "import Base, import Mail, Mail, Base");
  const written = Deno.statSync(app.file).ino;
  assert.equal(await app.run("B"), "import Base, Base");
  assert.equal(await app.run("B", "A", "A"), "import Base, Base, import Mail, Mail, Mail");
  assert.equal(await app.run("OtherA"), "import Base, import Mail, A has no binding");
  assert.equal(Deno.statSync(app.file).ino, written);
  await new BootstrapperCache(app.file).flush();
  assert.equal(await app.run(), "import Base, import Mail");
});

testWith(NEEDS, "an edit to a module, or to what it imports, is noticed", async () => {
  using app = setUp();
  await app.run();
  app.write("keys.ts", keys("[B]"));
  assert.match(await app.run("B", "A"), /, Mail, Base$/);
  app.write("mail.ts", bootstrapper("Mail", null));
  assert.equal(await app.run("A"), "import Base, import Mail, Mail");
});

testWith(NEEDS, "a list that changed without an edit does not lose a binding", async () => {
  using app = setUp();
  app.write("keys.ts", keys(`JSON.parse(Deno.readTextFileSync("both.json")) ? [A, C] : [A]`));
  app.write("both.json", "false");
  await app.run();
  app.write("both.json", "true");
  assert.equal(await app.run("C"), "import Base, import Mail, Mail");
  assert.equal(await new BootstrapperCache(app.file).get(), null);
});

testWith(NEEDS, "a damaged cache is a cold start, and is repaired", async () => {
  using app = setUp();
  await app.run();
  const good = Deno.readTextFileSync(app.file);
  for (const bad of ["", "null", "[]", good.slice(0, 90), good.replace('["A"]', '["B"]')]) {
    Deno.writeTextFileSync(app.file, bad);
    assert.equal(await app.run("A"), "import Base, import Mail, Mail");
    assert.equal(Deno.readTextFileSync(app.file), good);
  }
});

testWith(NEEDS, "readers never see half of a write", async () => {
  using folder = tempDir();
  const cache = new BootstrapperCache(`${folder.path}/bootstrappers.json`);
  const records = (count: number) => Array(count).fill({ name: "Mail", bindings: [["A"]] });
  await cache.set(records(1));
  await Promise.all([2000, 3000, 4000].map(async (count) => {
    for (let i = 0; i < 10; i++) {
      const [, read] = await Promise.all([cache.set(records(count)), cache.get()]);
      assert.notEqual(read, null);
    }
  }));
  assert.equal([...Deno.readDirSync(folder.path)].length, 1);
});

testWith(NEEDS, "the cache needs its own folder alone, and names a missing flag", async () => {
  using folder = tempDir({
    "keys.ts": keys("[A]"),
    "mail.ts": bootstrapper("Mail", "keys.MAIL"),
    "main.ts": `
      import { BootstrapperCache, BootstrapperDispatcher, Container } from "${IOC}";
      import { Mail } from "./mail.ts";
      const cache = new BootstrapperCache("var/cache/bootstrappers.json");
      await new BootstrapperDispatcher(new Container(), [Mail], cache).startBootstrappers();
      console.log(JSON.stringify(await cache.get()));`,
  });
  const run = (...flags: string[]) => runDeno(["run", ...flags, "main.ts"], { cwd: folder.path });
  assert.match((await run()).stderr, /run with --allow-read=var\/cache/);
  assert.match((await run("--allow-read=var/cache")).stderr, /run with --allow-write=var\/cache/);
  const { stdout, stderr } = await run("--allow-read=var/cache", "--allow-write=var/cache");
  assert.match(stdout, /\[\{"name":"Mail","bindings":\[\["A"\]\]\}\]/, stderr);
});

testWith(NEEDS, "a module that cannot be used is named", async () => {
  using app = setUp();
  app.write("mail.ts", "export const nothing = 1;");
  await assert.rejects(app.run(), /mail.ts": it exports 0 bootstrappers/);
  Deno.removeSync(`${app.path}/mail.ts`);
  await assert.rejects(app.run(), /Cannot import the bootstrapper ".*mail.ts"/);
});

testWith(NEEDS, "a change to the import map is noticed", async () => {
  using app = setUp();
  app.write("one.ts", bootstrapper("One", "[keys.A]"));
  app.write("two.ts", bootstrapper("Two", "[keys.B]"));
  app.write("mail.ts", `export * from "mail";`);
  app.write("deno.json", `{ "imports": { "mail": "./one.ts" } }`);
  await app.run();
  assert.equal(await app.run("B"), "import Base, Base");
  app.write("deno.json", `{ "imports": { "mail": "./two.ts" } }`);
  assert.equal(await app.run("B"), "import Base, import Two, Two");
});

testWith(NEEDS, "a module whose binding is overridden stays unimported", async () => {
  using app = setUp();
  const main = Deno.readTextFileSync(`${app.path}/main.ts`);
  app.write(
    "main.ts",
    `${main} container.bindInstance(keys.A, "own");
    console.log(container.resolve(keys.A));
    container.unbind(keys.A);
    console.log(container.hasBinding(keys.A));`,
  );
  await app.run();
  assert.equal(await app.run(), "import Base, own, false");
});

testWith(NEEDS, "a cache that the disk refuses is a cold start, with a warning", async () => {
  using app = setUp();
  app.write("cache/bootstrappers.json/in_the_way", "");
  const args = ["run", "--allow-read=.", "--allow-write=cache", "main.ts", "A"];
  const { stdout, stderr } = await runDeno(args, { cwd: app.path });
  assert.equal(stdout, "import Base\nimport Mail\nMail\n", stderr);
  assert.match(stderr, /Cannot write the bootstrapper cache "cache.bootstrappers.json"/);
});
