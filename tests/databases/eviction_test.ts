import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { connect } from "../../databases/mod.ts";
import { LRUCache } from "../../internal/deps.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

// The servers' statement caches are counted on the server, in contract/statements_test.ts.

/** Calls `listener` before each call of a method, until the result is disposed of. */
function spy(prototype: object, name: string, listener: (self: unknown, first: unknown) => void) {
  const original = Reflect.get(prototype, name);
  Reflect.set(prototype, name, function (this: unknown, ...args: unknown[]) {
    listener(this, args[0]);
    return original.apply(this, args);
  });
  return { [Symbol.dispose]: () => void Reflect.set(prototype, name, original) };
}

Deno.test("SQLite prepares a statement again once it has been evicted", async () => {
  await using db = await connect("sqlite::memory:", { statementCacheSize: 3 });
  let prepared = 0;
  using _spy = spy(
    DatabaseSync.prototype,
    "prepare",
    (_, sql) => prepared += +(sql === "SELECT 0"),
  );
  for (const n of [0, 0]) await db.query(`SELECT ${n}`);
  assert.equal(prepared, 1);
  for (const n of [1, 2, 3, 4, 5, 6, 7, 8, 0]) await db.query(`SELECT ${n}`);
  assert.equal(prepared, 2);
});

testWith(
  ["read", "write"],
  "the caches of scanned SQL, of reads and of row shapes stop growing",
  async () => {
    using folder = tempDir();
    await using db = await connect(`sqlite:${folder.path}/a.db`, { statementCacheSize: 0 });
    const caches = new Set<LRUCache<string, object>>();
    using _spy = spy(
      LRUCache.prototype,
      "set",
      (cache) => caches.add(cache as LRUCache<string, object>),
    );
    // While the writer is busy, each text is also checked for being a read.
    await db.transaction(() =>
      db.outsideTransaction(async () => {
        for (let n = 0; n < 1100; n++) await db.query(`SELECT ${n}`);
      })
    );
    assert.deepEqual(
      [...caches].map((cache) => [...cache.values()].length).filter(Boolean).sort((a, b) => b - a),
      [
        1000,
        500,
        500,
      ],
    );
  },
);
