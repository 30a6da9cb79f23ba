import assert from "node:assert/strict";
import { contract } from "./support.ts";

const test = contract("the wire", ["postgres"]);

test("values of any size arrive whole, wherever a block of messages ends", async ({ db }) => {
  let seed = 19;
  const below = (limit: number) => (seed = seed * 48271 % 2147483647) % limit;
  const length = () => below([4, 60, 3000, 70_000][below(4)]);
  const text = () =>
    "a".repeat(length()) + ["", "é", "\u{1F600}", "\x7f"][below(4)].repeat(below(30));
  const send = async () => {
    const sent = {
      first: text(),
      bytes: below(5) ? Uint8Array.from({ length: length() }, () => below(256)) : null,
      last: text(),
    };
    const sql = "SELECT ?::text AS first, ?::bytea AS bytes, ?::text AS last";
    assert.deepEqual(await db.query(sql, Object.values(sent)), [sent]);
  };
  // Reads that start together are written before any of them is sent.
  for (let round = 0; round < 25; round++) await Promise.all(Array.from({ length: 12 }, send));
  await db.transaction(async () => {
    for (let round = 0; round < 50; round++) await send();
  });
});

test("a statement takes as many values as the protocol allows", async ({ db }) => {
  const values = Array.from({ length: 65_535 }, (_, index) => index);
  const sql = `SELECT cardinality(ARRAY[${values.map(() => "?::integer")}]) AS n`;
  assert.deepEqual(await db.query(sql, values), [{ n: 65_535 }]);
});
