import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { type Block, blocksOf } from "./support/manual.ts";
import { ROOT, runDeno } from "./support/subprocess.ts";
import { tempDir } from "./support/temp_dir.ts";
import { type Permission, testWith } from "./support/test_with.ts";

const NEEDS: Permission[] = ["read", "write", "run", "env"];
const CONFIG = ["--config", `${ROOT}deno.json`];

/** The tutorial edits a new app, and has a test of its own. */
const pages = () =>
  globSync(["*.md", "docs/*.md"], { cwd: ROOT }).filter((page) => page !== "docs/tutorial.md");

/** A block that names a file is that file. The other TypeScript blocks make up `page.ts`. */
function filesOf(blocks: Block[], folder: string): Record<string, string> {
  const files: Record<string, string> = {};
  for (const { language, file, code } of blocks) {
    const path = `${folder}/${file ?? "page.ts"}`;
    if (language === "ts") files[path] = (files[path] ?? "export {};\n") + code;
    else if (file) files[path] = code;
  }
  return files;
}

testWith(NEEDS, "the code in the manual type-checks", async () => {
  const files = Object.assign({}, ...pages().map((page) => filesOf(blocksOf(page), `${page}.d`)));
  using folder = tempDir(files);
  const paths = Object.keys(files).filter((name) => name.endsWith(".ts"));
  assert.notEqual(paths.length, 0);
  const { code, stderr } = await runDeno(["check", ...CONFIG, ...paths], { cwd: folder.path });
  assert.equal(code, 0, stderr);
});

testWith(NEEDS, "the code in the manual runs, and prints what it says", async (t) => {
  for (const page of pages()) {
    const files = filesOf(blocksOf(page).filter(({ runs }) => runs), ".");
    if (!files["./page.ts"]) continue;
    await t.step(page, async () => {
      using folder = tempDir(files);
      const args = ["run", "-RWE", ...CONFIG, "page.ts"];
      const { code, stdout, stderr } = await runDeno(args, { cwd: folder.path });
      assert.equal(code, 0, stderr);
      const squeeze = (text: string) => text.replace(/\s+/g, " ");
      for (const [, said] of files["./page.ts"].matchAll(/^console\.log\(.*\); \/\/ (.*)/gm)) {
        assert.ok(squeeze(stdout).includes(squeeze(said)), `${said}\nis not in\n${stdout}`);
      }
    });
  }
});
