import assert from "node:assert/strict";
import { testApex } from "../console/support.ts";

testApex("a made migration cannot be rolled back until it has a down()", {}, async ({ apex }) => {
  await apex("make:migration PricesInCents");
  await apex("make:migration CREATE_USERS");
  assert.match((await apex("migrations:up")).stdout, /Ran PricesInCents[^]*Ran CreateUsers/);
  assert.match((await apex("migrations:down --number 1")).stdout, /Rolled back CreateUsers/);
  const refused = await apex("migrations:down --number 1");
  assert.equal(refused.code, 1);
  assert.match(refused.stderr, /"PricesInCents": it has no down\(\)/);
});
