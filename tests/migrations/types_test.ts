import assert from "node:assert/strict";
import { runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { FRAMEWORK } from "./support.ts";

testWith(
  ["read", "write", "run", "env"],
  "down() is optional, and so is its override",
  async () => {
    using folder = tempDir({
      "a.ts": `import { Migration } from "${FRAMEWORK}";
      export class Without extends Migration { up() {} }
      export class Plain extends Migration { up() {} async down() {} }
      export class Marked extends Migration { override up() {} override async down() {} }
      export class Field extends Migration { up = () => {}; down = () => {}; }
      export class Child extends Plain { override down() { return super.down(); } }
      // @ts-expect-error up() is required.
      export class Empty extends Migration {}`,
    });
    const { code, stderr } = await runDeno(["check", "--no-lock", "a.ts"], { cwd: folder.path });
    assert.equal(code, 0, stderr);
  },
);
