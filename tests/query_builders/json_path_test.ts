import assert from "node:assert/strict";
import { type ICondition, queriesFor, sql } from "../../query_builders/mod.ts";
import { fc } from "../deps.ts";
import { testEngines } from "../support/engines.ts";
import { assertRefuses, sqlite } from "./support.ts";

const queries = queriesFor({
  tables: {
    docs: { columns: { id: { type: "integer" }, data: { type: "json", nullable: true } } },
  },
});
const { is } = queries;

const KEYS = ["a", "A", "0", "", "a.b", "é😀", `q"'\\`, "?*", "$[0]"];
const SCALARS = [
  "",
  "a",
  "A",
  "a ",
  "1",
  "true",
  "null",
  "é😀",
  `"\\%`,
  0,
  1,
  -2.5,
  10,
  1e21,
  9007199254740993n,
  true,
  false,
];
const scalar = fc.constantFrom<string | number | bigint | boolean>(...SCALARS);
const step = fc.constantFrom<string | number>(...KEYS, 0, 1);

/** Each scalar, and `null`, under each step, both once and twice over. */
const documents = [
  null,
  "a",
  1,
  [],
  {},
  ...[...SCALARS, null].flatMap((value) => {
    const spread = (
      inner: unknown,
    ) => [[inner, inner], Object.fromEntries(KEYS.map((key) => [key, inner]))];
    return [...spread(value), ...spread(value).flatMap(spread)];
  }),
];

function valueAt(value: unknown, path: (string | number)[]): unknown {
  return path.reduce((inner, key) => {
    const fits = typeof inner === "object" && Array.isArray(inner) === (typeof key === "number");
    return fits ? (inner as Record<string, unknown>)?.[key] : undefined;
  }, value);
}

const familyOf = (value: unknown) => typeof value === "bigint" ? "number" : typeof value;

testEngines("a condition on a JSON path finds what JavaScript would", async ({ db }) => {
  await db.execute("CREATE TABLE docs (id integer, data json)");
  // SQLite's `json` column would turn a lone number into one of its own, which is to work too.
  await db.execute(queries.insert("docs", documents.map((data, id) => ({ id, data }))));
  const paths = fc.array(step, { maxLength: 2 });
  const property = fc.asyncProperty(paths, scalar, scalar, async (path, a, b) => {
    const at = is.at("data", ...path);
    const checks: [ICondition, (value: never) => boolean][] = [
      [is.equals(at, a), (value) => value === a],
      [is.not(is.equals(at, a)), (value) => value !== a],
      [is.notIn(at, [a, b]), (value) => value !== a && value !== b],
      [
        is.compare(at, ">", a),
        (value) => familyOf(value) === familyOf(a) && (value as number) > (a as number),
      ],
      [is.isNull(at), (value) => value === null || value === undefined],
      [is.like(at, "a%"), (value) => value === "a" || value === "a "],
      [is.like(at, "É_", { ignoreCase: true }), (value) => value === "é😀"],
    ];
    for (const [condition, holds] of checks) {
      const query = queries.select("id").from("docs").where(condition).orderBy("id");
      assert.deepEqual(
        (await db.query(query)).map(({ id }) => id),
        [...documents.keys()].filter((id) => holds(valueAt(documents[id], path) as never)),
        query.compile(db.dialect).sql,
      );
    }
  });
  await fc.assert(property, { seed: 26, numRuns: 60 });
});

testEngines("a JSON path reads the escapes that other programs write", async ({ db }) => {
  await db.execute("CREATE TABLE docs (id integer, data json)");
  await db.execute("INSERT INTO docs VALUES (1, ?)", [
    String.raw`{ "\u00e9" : [ "\u00e9\/\ud83d\ude00", 1.50e1 ] }`,
  ]);
  const found = queries.delete("docs")
    .where(is.equals(is.at("data", "é", 0), "é/😀"), is.between(is.at("data", "é", 1), 15, 15));
  assert.equal((await db.execute(found)).affectedRows, 1);
});

Deno.test("a wrong use of a JSON path is refused, by the compiler too", () => {
  const docs = () => queries.from("docs");
  const refuses = (query: () => { compile(dialect: unknown): unknown }, message: RegExp) =>
    assertRefuses(() => query().compile(sqlite.dialect), message);
  // @ts-expect-error Not a JSON column.
  refuses(() => docs().where(is.equals(is.at("id", "a"), 1)), /only a JSON column has paths/);
  const at = is.at("data", "a");
  // @ts-expect-error Not a scalar.
  refuses(() => docs().where(is.equals(at, [1])), /a string, a number or a boolean/);
  refuses(() => docs().where(is.in(at, sql`SELECT 1`)), /not with SQL/);
  for (const wrong of [-1, 0.5, "\0", {} as string]) {
    refuses(() => docs().where(is.isNull(is.at("data", wrong))), /a path is a list/);
  }
});
