import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { dirname, join } from "node:path";
import manifest from "../deno.json" with { type: "json" };
import { ROOT, ROOT_URL, runDeno } from "./support/subprocess.ts";
import { tempDir } from "./support/temp_dir.ts";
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

const NEEDS: Parameters<typeof testWith>[0] = ["read", "run", "env"];

function sourceFiles(): string[] {
  return Object.keys(MAY_IMPORT).flatMap((folder) => globSync(`${folder}/**/*.ts`, { cwd: ROOT }));
}

/** What each source file imports, types included. A relative import is a path from the root. */
async function readImports(): Promise<Map<string, string[]>> {
  const files = new Map(sourceFiles().map((file) => [new URL(file, ROOT_URL).href, file]));
  using folder = tempDir({ "all.ts": [...files.keys()].map((url) => `import "${url}";`).join("") });
  const { stdout } = await runDeno(["info", "--json", `${folder.path}/all.ts`]);
  const modules: { specifier: string; dependencies?: { specifier: string }[] }[] =
    JSON.parse(stdout).modules;
  const graph = new Map<string, string[]>();
  for (const { specifier: url, dependencies = [] } of modules) {
    const file = files.get(url);
    if (!file) continue;
    const resolve = (to: string) => to.startsWith(".") ? join(dirname(file), to) : to;
    graph.set(file, dependencies.map(({ specifier }) => resolve(specifier)));
  }
  assert.equal(graph.size, files.size);
  return graph;
}

let imports: Promise<Map<string, string[]>> | undefined;

for (const [folder, others] of Object.entries(MAY_IMPORT)) {
  testWith([...NEEDS, "write"], `${folder} imports only what it may`, async () => {
    const own = [...await (imports ??= readImports())].filter(([file]) =>
      file.startsWith(`${folder}/`)
    );
    assert.notEqual(own.length, 0);
    const isAllowed = (file: string, target: string) =>
      target.startsWith("npm:")
        ? file.endsWith("deps.ts")
        : ["node:", "internal/", `${folder}/`, ...others].some((start) => target.startsWith(start));
    const forbidden = own.flatMap(([file, targets]) =>
      targets.filter((target) => !isAllowed(file, target)).map((target) => `${file} -> ${target}`)
    );
    assert.deepEqual(forbidden, []);
  });
}

testWith([...NEEDS, "write"], "no imports form a circle, not even of types", async () => {
  const graph = await (imports ??= readImports());
  const circles: string[] = [];
  const done = new Set<string>();
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" -> "));
    else if (!done.has(file)) {
      for (const target of graph.get(file) ?? []) visit(target, [...path, file]);
      done.add(file);
    }
  };
  for (const file of graph.keys()) visit(file, []);
  assert.deepEqual(circles, []);
});

testWith(["read"], "no folder holds over 20 source files", () => {
  const crowded = [...Map.groupBy(sourceFiles(), dirname)].filter(([, files]) => files.length > 20);
  assert.deepEqual(crowded.map(([folder]) => folder), []);
});

/** The source lines that match, as `file:line`. Comments do not count. */
function linesWith(pattern: RegExp, files = sourceFiles()): string[] {
  return files.flatMap((file) =>
    Deno.readTextFileSync(join(ROOT, file)).split("\n").flatMap((line, index) =>
      pattern.test(line) && !/^\s*(\/\/|\/?\*)/.test(line) ? [`${file}:${index + 1}`] : []
    )
  );
}

testWith(["read"], "no module exports a variable", () => {
  assert.deepEqual(linesWith(/^export (let|var) /), []);
});

testWith(["read"], "only an engine's own files compare its name", () => {
  const name = '"(postgresql|mysql|sqlite)"';
  const shared = sourceFiles().filter((file) => !/\/(postgresql|mysql|sqlite)[/.]/.test(file));
  assert.deepEqual(linesWith(new RegExp(`([=!]==|case) ${name}|${name} [=!]==`), shared), []);
});

testWith(NEEDS, "importing any entry point needs no permission", async () => {
  const source = Object.values(manifest.exports)
    .map((path) => `import "${new URL(path, ROOT_URL)}";`).join("");
  const { code, stderr } = await runDeno(["run", `data:text/javascript,${source}`]);
  assert.equal(code, 0, stderr);
});
