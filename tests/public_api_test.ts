import assert from "node:assert/strict";
import { globSync } from "node:fs";
import manifest from "../deno.json" with { type: "json" };
import { ROOT, ROOT_URL, runDeno } from "./support/subprocess.ts";
import { testWith } from "./support/test_with.ts";

// The list promises the names that the manual, the spec or Opulence's own API show. Any other export
// must be a type, which is there because a promised signature mentions it.

interface Member {
  name: string;
  accessibility?: string;
}

interface Export {
  name: string;
  declarations: { declarationKind: string; def?: Record<string, Member[]> }[];
}

const HEADING = "Each sub-path's promised names, with their members. The root has those marked *.";
const LIST = new URL("public_api.txt", import.meta.url);
/** Only generated code imports these. */
const FOR_GENERATED_CODE = ["loadCompiledViews"];

/** Each export with the members that a caller or a subclass can use. */
function membersByName(symbols: Export[]): Map<string, string[]> {
  const exports = new Map<string, string[]>();
  for (const { name, declarations } of symbols) {
    const exported = declarations.filter(({ declarationKind }) => declarationKind === "export");
    const members = exported
      .flatMap(({ def }) => [...def?.properties ?? [], ...def?.methods ?? []])
      .filter(({ accessibility }) => accessibility !== "private")
      .map(({ name }) => name);
    if (exported.length > 0) exports.set(name, [...new Set(members)].sort());
  }
  return exports;
}

testWith(["read", "write", "run", "env"], "the promised names are exported", async () => {
  const urlOf = (file: string) => new URL(file, ROOT_URL).href;
  const { code, stdout, stderr } = await runDeno([
    "doc",
    "--json",
    ...Object.values(manifest.exports),
  ]);
  assert.equal(code, 0, stderr);
  const { nodes } = JSON.parse(stdout);
  const { ".": rootFile, ...subPaths } = manifest.exports;
  const root = membersByName(nodes[urlOf(rootFile)].symbols);

  // A name stays promised once it is on the list, and joins it when the manual shows it.
  const listed = Deno.readTextFileSync(LIST);
  const manual = globSync("{README.md,docs/*.md}", { cwd: ROOT })
    .map((page) => Deno.readTextFileSync(new URL(page, ROOT_URL))).join();
  const shown = new Set(manual.match(/```[^]*?```|`.+?`/g)!.join().match(/\w+/g));
  const promised = new Set(listed.match(/\w+/g)).union(shown);

  const lines = [HEADING];
  const unpromisedValues = [];
  for (const [path, file] of Object.entries(subPaths)) {
    const values = await import(urlOf(file));
    const exports = membersByName(nodes[urlOf(file)].symbols);
    lines.push("", path);
    for (const name of [...exports.keys()].sort()) {
      const members = exports.get(name)!.filter((member) => promised.has(member));
      if (promised.has(name)) lines.push([root.has(name) ? "*" : " ", name, ...members].join(" "));
      else if (name in values) unpromisedValues.push(name);
    }
  }
  assert.deepEqual(unpromisedValues, FOR_GENERATED_CODE);
  if (Deno.args.includes("--update")) Deno.writeTextFileSync(LIST, `${lines.join("\n")}\n`);
  else assert.deepEqual(lines, listed.trimEnd().split(/\r?\n/));
});
