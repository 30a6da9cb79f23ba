import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import manifest from "../deno.json" with { type: "json" };
import { ROOT, ROOT_URL, runDeno } from "./support/subprocess.ts";
import { testWith } from "./support/test_with.ts";

const STORAGE = ["databases/", "query_builders/", "ioc/token.ts"];
const LIBRARIES = ["ioc/", "views/", "query_builders/", "databases/", "orm/", "migrations/"];
const MAY_IMPORT: Record<string, string[]> = {
  internal: [],
  ioc: [],
  views: ["ioc/token.ts"],
  query_builders: [],
  databases: STORAGE,
  orm: STORAGE,
  migrations: STORAGE,
  framework: LIBRARIES,
  console: [...LIBRARIES, "framework/"],
};

/** What each module of a package imports, as written, types included. */
async function importsOf(folder: string): Promise<[file: string, specifier: string][]> {
  const files = readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => new URL(`${folder}/${name}`, ROOT_URL).href);
  const entry = encodeURIComponent(files.map((file) => `import "${file}";`).join(""));
  const { stdout } = await runDeno(["info", "--json", `data:text/javascript,${entry}`]);
  const modules: { specifier: string; local: string; dependencies?: { specifier: string }[] }[] =
    JSON.parse(stdout).modules;
  return modules.filter((module) => files.includes(module.specifier)).flatMap((module) =>
    (module.dependencies ?? []).map(({ specifier }): [string, string] => [module.local, specifier])
  );
}

for (const [folder, others] of Object.entries(MAY_IMPORT)) {
  testWith(["read", "run", "env"], `${folder} imports only what it may`, async () => {
    const imports = await importsOf(folder);
    assert.notEqual(imports.length, 0);
    const forbidden = imports.filter(([file, specifier]) => {
      if (specifier.startsWith("node:")) return false;
      if (specifier.startsWith("npm:")) return !file.endsWith("deps.ts");
      if (!specifier.startsWith(".")) return true;
      const target = relative(ROOT, join(dirname(file), specifier));
      return ![`${folder}/`, "internal/", ...others].some((prefix) => target.startsWith(prefix));
    });
    assert.deepEqual(forbidden, []);
  });
}

testWith(["read", "run", "env"], "importing any entry point needs no permission", async () => {
  const source = Object.values(manifest.exports)
    .map((path) => `import "${new URL(path, ROOT_URL)}";`).join("");
  const { code, stderr } = await runDeno(["run", `data:text/javascript,${source}`]);
  assert.equal(code, 0, stderr);
});
