import assert from "node:assert/strict";
import { runDeno } from "../support/subprocess.ts";
import { testWith } from "../support/test_with.ts";

testWith(
  ["run", "env", "read"],
  "mappings and snapshots work where no string may be compiled",
  async () => {
    const { code, stdout, stderr } = await runDeno([
      "test",
      "-A",
      "--no-check",
      "--v8-flags=--disallow-code-generation-from-strings",
      "--filter=/\\[sqlite\\]|any name/",
      ...["table_data_mapper", "column_types", "hand_written"].map((name) =>
        `tests/orm/${name}_test.ts`
      ),
    ]);
    assert.equal(code, 0, stdout + stderr);
    assert.match(stdout, /\d\d passed/);
  },
);
