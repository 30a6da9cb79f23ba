import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { ROOT, runDeno } from "./support/subprocess.ts";
import { tempDir } from "./support/temp_dir.ts";
import { testWith } from "./support/test_with.ts";

/**
 * A page's TypeScript as files. A block that starts with a file name in a comment is that file;
 * the other blocks continue one another in `page.ts`.
 */
function filesOf(page: string): Record<string, string> {
  const files: Record<string, string> = {};
  const text = Deno.readTextFileSync(`${ROOT}/${page}`);
  for (const [, code] of text.matchAll(/^ *```ts\n([^]*?)```/gm)) {
    const name = `${page}.d/${/^\/\/ ([\w./-]+\.ts)\n/.exec(code)?.[1] ?? "page.ts"}`;
    files[name] = (files[name] ?? "export {};\n") + code;
  }
  return files;
}

testWith(["read", "write", "run", "env"], "the code in the manual type-checks", async () => {
  const files = Object.assign({}, ...globSync(["*.md", "docs/*.md"], { cwd: ROOT }).map(filesOf));
  using folder = tempDir(files);
  const paths = Object.keys(files).map((name) => `${folder.path}/${name}`);
  assert.notEqual(paths.length, 0);
  const { code, stderr } = await runDeno(["check", "--config", "deno.json", ...paths]);
  assert.equal(code, 0, stderr);
});

testWith(["read", "write", "run", "env"], "the README's example prints what it says", async () => {
  const source = filesOf("README.md")["README.md.d/page.ts"];
  using folder = tempDir({ "example.ts": source });
  const args = ["run", "--config", "deno.json", `${folder.path}/example.ts`];
  const { stdout, stderr } = await runDeno(args);
  assert.equal(stdout.trim(), /console\.log.*\/\/ (.*)/.exec(source)![1], stderr);
});
