import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { queriesFor, sql } from "../../query_builders/mod.ts";

const integer = { type: "integer" } as const;
const withFlag = <const Type extends "boolean" | "integer">(type: Type) =>
  queriesFor({ tables: { t: { columns: { id: integer, flag: { type } } } } });

Deno.test("typed queries that look alike keep their own types and values", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE t (id integer, flag integer); INSERT INTO t VALUES (7, 1)");
  const [queries, numeric] = [withFlag("boolean"), withFlag("integer")];
  const [flags, ids] = [queries.select("flag AS x").from("t"), queries.select("id AS x").from("t")];
  for (const n of [1, 2]) {
    const cases = [
      [flags, true],
      [numeric.select("flag AS x").from("t"), 1],
      [queries.select(sql<boolean>`flag + 0`.as("x", "boolean")).from("t"), true],
      [queries.select(sql<number>`flag + 0`.as("x")).from("t"), 1],
      [queries.select(sql<number>`id + ${n}`.as("x")).from("t"), 7 + n],
      [queries.select("x").from(flags, "inner_rows"), true],
      [queries.select("x").from(ids, "inner_rows"), 7],
      [queries.with("named", flags).select("x").from("named"), true],
      [queries.with("named", ids).select("x").from("named"), 7],
    ] as const;
    for (const [query, x] of cases) {
      assert.deepEqual(await db.query<unknown>(query), [{ x }], query.getSql());
    }
  }
});
