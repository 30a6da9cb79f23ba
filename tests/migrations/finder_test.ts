import assert from "node:assert/strict";
import { FileMigrationFinder, MigrationException } from "../../migrations/mod.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { FRAMEWORK, source } from "./support.ts";

const IMPORT = `import { Migration } from "${FRAMEWORK}";`;
const DATE = "static getCreationDate() { return new Date(0); }";
const test = (name: string, fn: () => Promise<void>) => testWith(["read", "write"], name, fn);

async function find(files: Record<string, string>, paths = [""]): Promise<string[]> {
  using folder = tempDir(files);
  const found = await new FileMigrationFinder().findAll(paths.map((p) => `${folder.path}/${p}`));
  return found.map(({ name }) => name);
}

test("migrations are found in several paths, by date and then by name", async () => {
  const files = {
    "one/1.ts": source("Late", { day: 9 }),
    "one/deep/er #1 %20/2.js": source("b"),
    "two/3.mts": source("C"),
    "two/latest.tsx": source("Latest", { day: 10 }),
    "three/4.ts": source("Elsewhere"),
  };
  assert.deepEqual(await find(files, ["two", "one", "one/deep"]), ["C", "b", "Late", "Latest"]);
});

test("tests, hidden files and helpers are passed over", async () => {
  const unloadable = ["a_test.ts", "a.test.js", "test.ts", "a.spec.ts", "a_bench.ts", "a.d.ts"]
    .concat("_draft.ts", ".#a.ts", "__tests__/a.ts", "node_modules/a.js", "README.md", "a.ts~");
  const found = await find({
    ...Object.fromEntries(unloadable.map((name) => [name, "throw 1;"])),
    "own_test.ts": source("Fake").replace("export ", ""),
    "_backup/real.js": source("Real"),
    "helper.ts": "export const n = 1; export class Helper { up() {} } export const f = () => {};",
    "abstract.ts": `${IMPORT} export { Migration };
      export abstract class Abstract extends Migration { ${DATE} up() {} }`,
    "base.js": `${IMPORT} export class Base extends Migration { up() {} }`,
    "real.js": `import { Base } from "./base.js";
      export default class Real extends Base { ${DATE} }
      export class Implementer { ${DATE} up() {} }`,
    "mod.ts": `export * from "./real.js";`,
  });
  assert.deepEqual(found, ["Implementer", "Real"]);
});

test("a migration with the name of a test or a draft is an error", async () => {
  for (const name of ["create_ab_test.ts", "a.spec.js", "work_bench.ts", "_a.ts", "_old/a.ts"]) {
    const message = `class "A" would never run, because "${name.split("/")[0]}" is the name`;
    await assert.rejects(find({ [name]: source("A") }), RegExp(message));
  }
});

test("linked folders are followed, and a loop ends", async () => {
  using folder = tempDir({ "main/a.ts": source("A"), "other/b.ts": source("B") });
  Deno.symlinkSync(`${folder.path}/other`, `${folder.path}/main/linked`, { type: "dir" });
  Deno.symlinkSync(`${folder.path}/main`, `${folder.path}/other/back`, { type: "dir" });
  assert.equal((await new FileMigrationFinder().findAll(`${folder.path}/main`)).length, 2);
});

test("a file that cannot give its migration is an error that names it", async () => {
  const faults: [string, RegExp][] = [
    ["export class {", /Cannot load ".*bad\.ts"/],
    ['throw "text";', /Cannot load ".*bad\.ts": text/],
    ['import "./absent.ts";', /Cannot load ".*bad\.ts".*absent\.ts/],
    [source("Bad").replace("export ", ""), /bad\.ts": class "Bad" is not exported/],
    [
      source("Bad").replace("static ", ""),
      /"Bad" in ".*bad\.ts": it has no static getCreationDate/,
    ],
    [source("Bad").replace("class Bad", "default class"), /bad\.ts": it needs a class name/],
    [`${source("Bad").replace("export ", "")} export const n = 1;`, /"Bad" is not exported/],
    [`${IMPORT} class Bad extends Migration { up() {} }`, /"Bad" is not exported/],
    ["export function up() {}", /bad\.ts": up\(\) must be a method/],
    [source("Good"), /Duplicate migration name "Good"(?=.*bad\.ts)(?=.*good\.ts)/],
  ];
  for (const [text, message] of faults) {
    const error = await find({ "good.ts": source("Good"), "bad.ts": text }).catch((error) => error);
    assert.ok(error instanceof MigrationException, text);
    assert.match(error.message, message);
  }
});

test("a path that is no folder is an error", async () => {
  await assert.rejects(find({}, ["absent"]), /Cannot search ".*absent" for migrations/);
  await assert.rejects(find({ "a.ts": "" }, ["a.ts"]), /Cannot search ".*a\.ts" for migrations/);
});
