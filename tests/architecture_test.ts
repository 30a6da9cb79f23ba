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

function circlesIn(graph: Map<string, Iterable<string>>): string[] {
  const circles: string[] = [];
  const done = new Set<string>();
  const visit = (node: string, path: string[]) => {
    if (path.includes(node)) circles.push([...path.slice(path.indexOf(node)), node].join(" -> "));
    else if (!done.has(node)) {
      for (const target of graph.get(node) ?? []) visit(target, [...path, node]);
      done.add(node);
    }
  };
  for (const node of graph.keys()) visit(node, []);
  return circles;
}

testWith([...NEEDS, "write"], "no imports form a circle, not even of types", async () => {
  assert.deepEqual(circlesIn(await (imports ??= readImports())), []);
});

testWith([...NEEDS, "write"], "imports between folders run one way", async () => {
  const folders = new Map<string, Set<string>>();
  for (const [file, targets] of await (imports ??= readImports())) {
    if (file.endsWith("/mod.ts")) continue;
    for (const target of targets.filter((target) => !target.includes(":"))) {
      const [from, to] = [dirname(file).split("/"), dirname(target).split("/")];
      const fork = from.findIndex((name, depth) => name !== to[depth]);
      const areSiblings = fork >= 0 && fork < to.length;
      // In the ORM, a folder's own files have their place in the order too.
      const depth = from[0] === "orm" ? Infinity : areSiblings ? fork + 1 : 0;
      const [a, b] = [from, to].map((path) => path.slice(0, depth).join("/"));
      if (a !== b) folders.getOrInsert(a, new Set()).add(b);
    }
  }
  assert.ok(folders.size > 20);
  assert.deepEqual(circlesIn(folders), []);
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
