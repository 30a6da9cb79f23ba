import assert from "node:assert/strict";
import { Roster } from "../../internal/roster.ts";
import { fc } from "../deps.ts";

Deno.test("a roster has the members that were added and not removed", () => {
  const property = fc.property(fc.array(fc.nat(6), { size: "max", maxLength: 40 }), (members) => {
    const roster = new Roster<number>();
    const present = new Map<number, () => void>();
    for (const member of members) {
      present.get(member)?.();
      if (!present.delete(member)) present.set(member, roster.add(member));
      assert.deepEqual(roster.list().sort(), [...present.keys()].sort());
    }
  });
  fc.assert(property, { seed: 1 });
});
