import assert from "node:assert/strict";
import { joinTexts } from "../../internal/join_texts.ts";

Deno.test("texts are joined right, also past the limits on what is kept", () => {
  for (let index = 0; index < 3000; index++) {
    const parts = ["SELECT ", "", "x".repeat(index % 7 * 3000), `${index % 1000}`, " end"];
    assert.equal(joinTexts(parts), parts.join(""));
    assert.equal(joinTexts(parts.slice(0, 3)), parts.slice(0, 3).join(""));
  }
});
