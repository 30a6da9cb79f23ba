import assert from "node:assert/strict";
import { type FilteredQuery, identifier, type SelectQuery, sql } from "../../query_builders/mod.ts";
import { fc } from "../deps.ts";
import { testEngines } from "../support/engines.ts";
import { DIGITS, filters, type Item, item, matches, number, type WhereCall } from "./model.ts";
import { BUILDERS } from "./support.ts";

function narrow<Q extends FilteredQuery>(query: Q, calls: WhereCall[]): Q {
  for (const [method, { sql, given }] of calls) {
    query[method](sql).addUnnamedPlaceholderValues(given);
  }
  return query;
}

const byId = (a: Item, b: Item) => a.id - b.id;

testEngines("generated queries do what an in-memory model does", async ({ db, engine }) => {
  const queries = BUILDERS[engine];
  const order = identifier("order");
  await db.execute(
    sql`CREATE TABLE items (id integer PRIMARY KEY, ${order} integer, label varchar(9))`,
  );
  await db.execute("CREATE TABLE digits (n integer)");
  await db.execute(queries.insert("digits", DIGITS.map((n) => ({ n }))));

  const method = fc.constantFrom("where", "andWhere", "orWhere");
  const where = fc.array(fc.tuple(method, filters(queries)), { maxLength: 4 });
  const items = fc.uniqueArray(item, {
    selector: ({ id }) => id,
    minLength: 1,
    size: "medium",
    maxLength: 12,
  });
  const count = fc.option(fc.nat(5), { nil: undefined, freq: 2 });
  const scenario = fc.record({
    first: items,
    upserted: items,
    changes: item,
    wheres: fc.tuple(where, where, where, where),
    page: fc.tuple(count, count, fc.boolean()),
    least: number,
    callOrder: fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 6 }),
  });

  const property = fc.asyncProperty(scenario, (given) =>
    db.transaction(async () => {
      const { first, upserted, changes, wheres, page: [limit, offset, reversed], least } = given;
      const [selected, added, updated, deleted] = wheres;
      const all = () => queries.select("*").from("items");

      await db.execute(queries.delete("items"));
      await db.execute(queries.insert("items", first));
      await db.execute(queries.insert("items", upserted).upsert(["id"]));
      let model = [...new Map([...first, ...upserted].map((i) => [i.id, i])).values()].sort(byId);

      const paged = narrow(all(), selected).union(narrow(all(), added)).orderBy(
        reversed ? "id DESC" : "id",
      );
      if (limit !== undefined) paged.limit(limit);
      if (offset !== undefined) paged.offset(offset);
      const rows = model.filter((i) => matches(selected, i) || matches(added, i));
      if (reversed) rows.reverse();
      assert.deepEqual(await db.query(paged), rows.slice(offset).slice(0, limit));

      // The clauses of a grouped join, called in any order, each followed by its values.
      const clauses: ((query: SelectQuery) => unknown)[] = [
        (q) => q.addSelectExpression("count(*) + ? AS total").addUnnamedPlaceholderValue(100),
        (q) => q.join("digits", "d", "d.n < id - ?").addUnnamedPlaceholderValue(5),
        (q) => narrow(q, selected),
        (q) => q.groupBy("id").orderBy("id"),
        (q) => q.having("count(*) >= ?").addUnnamedPlaceholderValue(least),
        (q) => q.limit("?").addUnnamedPlaceholderValue(3),
      ];
      const grouped = queries.select("id").from("items");
      for (const index of given.callOrder) clauses[index](grouped);
      const totals = model.filter((i) => matches(selected, i))
        .map(({ id }) => [id, DIGITS.filter((n) => n < id - 5).length])
        .filter(([, total]) => total >= Math.max(least, 1)).slice(0, 3);
      assert.deepEqual(
        (await db.query(grouped)).map(({ id, total }) => [id, Number(total) - 100]),
        totals,
      );

      const update = narrow(queries.update("items", { order: changes.order }), updated);
      await db.execute(update.addColumnValues({ label: changes.label }));
      model = model.map((i) => matches(updated, i) ? { ...changes, id: i.id } : i);
      assert.deepEqual(await db.query(all().orderBy("id")), model);

      // The two-step form must mean the same as `compile`.
      const removal = narrow(queries.delete("items"), deleted);
      await db.execute(removal.getSql(), removal.getParameters());
      assert.deepEqual(
        await db.query(all().orderBy("id")),
        model.filter((i) => !matches(deleted, i)),
      );
    }));
  await fc.assert(property, { seed: 4, numRuns: 200 });
});
