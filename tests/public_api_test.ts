import assert from "node:assert/strict";
import manifest from "../deno.json" with { type: "json" };
import { ROOT_URL, runDeno } from "./support/subprocess.ts";
import { testWith } from "./support/test_with.ts";

interface Member {
  name: string;
  accessibility?: string;
}

interface Export {
  name: string;
  declarations: { declarationKind: string; def?: Record<string, Member[]> }[];
}

/** A line for each export, with the members of a class or an interface, and its value if any. */
async function exportsOf(file: string): Promise<Map<string, unknown>> {
  const { code, stdout, stderr } = await runDeno(["doc", "--json", file]);
  assert.equal(code, 0, stderr);
  const [{ symbols }] = Object.values<{ symbols: Export[] }>(JSON.parse(stdout).nodes);
  const values = await import(new URL(file, ROOT_URL).href);
  const lines = new Map<string, unknown>();
  for (const { name, declarations } of symbols) {
    const exported = declarations.filter(({ declarationKind }) => declarationKind === "export");
    if (exported.length === 0) continue;
    // A class that is exported only as a type cannot be extended.
    const hidden = name in values ? ["private"] : ["private", "protected"];
    const members = exported
      .flatMap(({ def }) => [...def?.properties ?? [], ...def?.methods ?? []])
      .filter(({ accessibility = "public" }) => !hidden.includes(accessibility))
      .map(({ name }) => name);
    const title = name in values ? name : `${name} (type)`;
    lines.set([title, ...[...new Set(members)].sort()].join(" "), values[name]);
  }
  return lines;
}

testWith(["read", "write", "run", "env"], "the exports are those on the list", async () => {
  const { ".": rootFile, ...subPaths } = manifest.exports;
  const root = await exportsOf(rootFile);
  const lines = ["Each sub-path's exports, with their members. The root has those marked *."];
  for (const [path, file] of Object.entries(subPaths)) {
    const exports = await exportsOf(file);
    lines.push("", path);
    for (const line of [...exports.keys()].sort()) {
      lines.push(`${root.has(line) && root.get(line) === exports.get(line) ? "*" : " "} ${line}`);
    }
  }
  assert.deepEqual([...root.keys()].filter((line) => !lines.includes(`* ${line}`)), []);
  const list = new URL("public_api.txt", import.meta.url);
  if (Deno.args.includes("--update")) Deno.writeTextFileSync(list, `${lines.join("\n")}\n`);
  assert.deepEqual(lines, Deno.readTextFileSync(list).trimEnd().split(/\r?\n/));
});
