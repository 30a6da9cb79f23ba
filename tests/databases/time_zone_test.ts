import assert from "node:assert/strict";
import { testWith } from "../support/test_with.ts";
import { runContract } from "./support.ts";

testWith(["read", "write", "run", "env"], "the contract holds west of UTC", async () => {
  assert.match(await runContract({ TZ: "America/New_York" }), /stored in UTC \.\.\. ok/);
});

testWith(["read", "write", "run", "env"], "the value model holds east of UTC", async () => {
  assert.match(await runContract({ TZ: "Pacific/Chatham" }, "values"), /stored in UTC \.\.\. ok/);
});
