import assert from "node:assert/strict";
import { PostgreSqlQueryBuilder } from "../../query_builders/mod.ts";

Deno.test("values bind in SQL order, in the dialect's placeholders", () => {
  const query = new PostgreSqlQueryBuilder().update("users", "", { name: "Ada" })
    .where("id = ?", "note <> '?'").addUnnamedPlaceholderValue(7);
  assert.deepEqual(query.compile(), {
    sql: "UPDATE users SET name = $1 WHERE (id = $2) AND (note <> '?')",
    values: ["Ada", 7],
  });
});
