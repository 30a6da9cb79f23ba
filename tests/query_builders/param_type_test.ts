import assert from "node:assert/strict";
import { ParamType, sql } from "../../query_builders/mod.ts";
import { assertCompiles, assertRefuses, is, postgresql } from "./support.ts";

const { Str, Int, Float, Bool, Null, Lob, Json, Auto } = ParamType;
const select = (value: unknown) => postgresql.select(sql`${value}`);

Deno.test("an untyped value takes its type from JavaScript", () => {
  const pairs = [
    ["1", Str],
    [1, Int],
    [1n, Int],
    [1.5, Float],
    [true, Bool],
    [null, Null],
    [new Uint8Array(1), Lob],
    [new Date(0), Auto],
    [{ a: 1 }, Auto],
  ];
  for (const pair of pairs) assert.deepEqual(select(pair[0]).getParameters(), [pair]);
});

Deno.test("only a pair that ends in a real ParamType is a typed value", () => {
  const forged = JSON.parse(JSON.stringify([24, Int]));
  const row = { a: [], b: [24, 1], c: [24, "int"], d: forged, e: [24, Int] };
  assertCompiles(
    postgresql.insert("t", row),
    "INSERT INTO t (a, b, c, d, e) VALUES ($1, $2, $3, $4, $5)",
    [[], [24, 1], [24, "int"], forged, 24],
  );
});

Deno.test("a type converts its value for the driver, and getParameters keeps it as given", () => {
  const cases: [unknown, ParamType, unknown][] = [
    [0, Str, "0"],
    ["24", Int, 24],
    ["9007199254740993", Int, 9007199254740993n],
    [true, Int, 1],
    ["1.5e3", Float, 1500],
    [0, Bool, false],
    ["1", Bool, true],
    ["é", Lob, new Uint8Array([0xc3, 0xa9])],
    [[1, "a"], Json, '[1,"a"]'],
    [null, Int, null],
    [null, Json, null],
    [{ n: 9007199254740993n }, Json, '{"n":9007199254740993}'],
  ];
  for (const [value, type, expected] of cases) {
    assert.deepEqual(select([value, type]).compile().values, [expected]);
    assert.deepEqual(select([value, type]).getParameters(), [[value, type]]);
  }
});

Deno.test("a conversion that would lose or invent data is refused", () => {
  const pairs = [["1 OR 1", Int], [1.5, Int], ["", Float], ["no", Bool], [{}, Str], [1, Null], [
    1,
    Lob,
  ], [1n, Json]];
  for (const pair of pairs) {
    assertRefuses(() => select(pair).compile(), /Cannot bind .* as ParamType/);
  }
});

Deno.test("undefined is refused by the call that passes it, wherever a value goes", () => {
  const query = postgresql.select("*");
  for (
    const action of [
      () => is.equals("id", undefined),
      () => is.in("id", [1, undefined]),
      () => is.in("id", new Array(1)),
      () => is.between("id", 1, undefined),
      () => sql`id = ${undefined}`,
      () => query.addUnnamedPlaceholderValue(undefined),
      () => query.addNamedPlaceholderValues({ id: [undefined, Int] }),
      () => postgresql.update("t", "", { id: undefined }),
      () => postgresql.insert("t", [{ id: 1 }, { id: undefined }]),
    ]
  ) assertRefuses(action, /The value for ".*" is undefined/);
});

Deno.test("what is plainly not data is refused", () => {
  assertRefuses(() => select(() => 1), /is a function/);
  assertRefuses(() => select(Promise.resolve(1)), /await it first/);
  assertRefuses(() => select(new Date(NaN)), /invalid date/);
  assertRefuses(() => is.in("id", [23, Int]), /outside a \[value, type\] pair/);
  assertRefuses(() => select(1).addUnnamedPlaceholderValue(sql`1`), /is SQL/);
  assertRefuses(() => select(1).addUnnamedPlaceholderValue(1, 2 as never), /pass a ParamType/);
});
