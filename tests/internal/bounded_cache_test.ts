import assert from "node:assert/strict";
import { BoundedCache } from "../../internal/bounded_cache.ts";

function cacheOf(size: number, longestKey?: number) {
  const evicted: string[] = [];
  const cache = new BoundedCache<string>(size, { longestKey, onEvict: (v) => evicted.push(v) });
  return { cache, evicted, add: (...keys: string[]) => keys.map((key) => cache.add(key, key)) };
}

Deno.test("a full cache evicts its oldest entry, and reports it", () => {
  const { cache, evicted, add } = cacheOf(2);
  add("a", "b", "c", "d");
  assert.deepEqual([[...cache.values()], evicted], [["c", "d"], ["a", "b"]]);
  assert.equal(cache.get("a"), undefined);
});

Deno.test("an entry that is read outlasts any number that are not", () => {
  const { cache, add } = cacheOf(3);
  add("hot");
  for (let index = 0; index < 50; index++) {
    assert.equal(cache.get("hot"), "hot");
    add(`cold ${index}`);
  }
  assert.equal([...cache.values()].length, 3);
});

Deno.test("a cache whose entries were all read still makes room", () => {
  const { cache, evicted, add } = cacheOf(2);
  add("a", "b");
  cache.get("a");
  cache.get("b");
  add("c");
  assert.deepEqual([[...cache.values()], evicted], [["b", "c"], ["a"]]);
});

Deno.test("a value that is replaced, deleted or cleared is reported once", () => {
  const { cache, evicted, add } = cacheOf(3);
  add("a", "b", "c");
  cache.add("b", "new b");
  cache.delete("a");
  cache.delete("a");
  cache.clear();
  assert.deepEqual(evicted, ["b", "a", "c", "new b"]);
});

Deno.test("a long key is not kept, and a cache of size 0 keeps nothing", () => {
  assert.deepEqual(cacheOf(2, 3).add("abc", "abcd"), [true, false]);
  assert.deepEqual(cacheOf(0).add("a"), [false]);
});
