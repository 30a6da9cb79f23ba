import assert from "node:assert/strict";
import { ROOT, runDeno } from "./support/subprocess.ts";
import { tempDir } from "./support/temp_dir.ts";
import { testWith } from "./support/test_with.ts";

testWith(["read", "write", "run", "env"], "the README's example prints what it says", async () => {
  const source = /```ts\n([^]*?)```/.exec(Deno.readTextFileSync(`${ROOT}/README.md`))![1];
  using folder = tempDir({ "example.ts": source });
  const args = ["run", "--check", "--config", "deno.json", `${folder.path}/example.ts`];
  const { stdout, stderr } = await runDeno(args);
  assert.equal(stdout.trim(), /console\.log.*\/\/ (.*)/.exec(source)![1], stderr);
});
