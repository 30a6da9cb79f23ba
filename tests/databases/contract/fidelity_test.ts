import assert from "node:assert/strict";
import { copyDate, parseInstant, storedTextOf } from "../../../internal/instants.ts";
import { parseJson, stringifyJson } from "../../../internal/json.ts";
import { fc } from "../../deps.ts";
import { type Context, contract, scalar } from "../support.ts";

const test = contract("values that are read and written back");

const SAMPLE = { seed: 12, numRuns: 15 };
const quoted = (texts: unknown[]) => texts.map((text) => `'${text}'`);

async function instants(first: string, last: string): Promise<string[]> {
  const date = fc.date({ min: new Date(first), max: new Date(last), noInvalidDate: true });
  return (await fc.sample(fc.tuple(date, fc.integer({ min: 0, max: 999 })), SAMPLE))
    .map(([date, rest]) =>
      date.toISOString().replace("T", " ").replace("Z", String(rest).padStart(3, "0"))
    );
}

/** Stores SQL literals, reads them on both protocols, binds them again and compares the engine's text. */
async function survives({ db, engine }: Context, type: string, literals: unknown[]) {
  const rows = literals.map((literal, id) => `(${id}, ${literal})`);
  await db.execute(`DROP TABLE IF EXISTS u; CREATE TABLE u (id integer, x ${type}, y ${type})`);
  await db.execute(`INSERT INTO u (id, x) VALUES ${rows}`);
  const text = (column: string) =>
    engine === "mysql" ? `hex(concat(${column}))` : `CAST(${column} AS text)`;
  for (const values of [[], [0]]) {
    await db.transaction(async () => {
      const sql = `SELECT id, x FROM u WHERE id >= ${values.length > 0 ? "?" : 0}`;
      for (const { id, x } of await db.query(sql, values)) {
        const value = x instanceof Date ? storedTextOf(x) ?? copyDate(x) : x;
        await db.execute("UPDATE u SET y = ? WHERE id = ?", [value, id]);
      }
    });
    const read = (column: string) => db.query(`SELECT ${text(column)} AS text FROM u ORDER BY id`);
    assert.deepEqual(await read("y"), await read("x"), `${type}, with ${values.length} values`);
  }
}

/** MySQL itself stores a day or a month of 0 only in another SQL mode than its default. */
function withZeroDates({ db, engine }: Context, work: () => Promise<unknown>) {
  return db.withSession(async () => {
    if (engine === "mysql") await db.execute("SET sql_mode = 'STRICT_ALL_TABLES'");
    await work();
  });
}

test("PostgreSQL's types keep their text", async (context) => {
  const times = quoted([
    ...await instants("0001-01-01Z", "9999-12-31Z"),
    ...["0001-01-01", "0099-12-31 23:59:59.999999", "0044-03-15 01:02:03.000004 BC"],
    ...["0001-02-29 BC", "1969-12-31 23:59:59.999999", "294276-12-31", "infinity", "-infinity"],
  ]);
  const json = ['{"a": 1234567890123456789, "b": [1.10, 0.12345678901234567890123, 1e400]}'];
  const cases = {
    timestamp: times,
    timestamptz: times,
    date: quoted(["0001-01-01", "0044-03-15 BC", "infinity", "12345-01-01"]),
    "timestamptz[]": quoted(['{"2024-01-01 00:00:00.000001",infinity,NULL}']),
    float8: quoted([...await fc.sample(fc.double(), SAMPLE), "-0", "NaN", "-Infinity"]),
    float4: quoted([...await fc.sample(fc.float(), SAMPLE), "-0", "3.4028235e38"]),
    "float8[]": quoted(["{-0,NaN,Infinity,1e-320}"]),
    "integer[]": quoted(["[0:1]={5,6}", "[-2:-1][3:3]={{1},{2}}", "{}"]),
    numeric: quoted(["NaN", "1.500", "123456789012345678901234567890.1"]),
    varbit: quoted(["", "0010"]),
    interval: quoted(["-1 mon 2 days -00:00:00.000001"]),
    jsonb: quoted([...json, "1234567890123456789"]),
    "jsonb[]": [`ARRAY['${json[0]}'::jsonb]`],
  };
  for (const [type, literals] of Object.entries(cases)) await survives(context, type, literals);
}, { on: ["postgresql"] });

test("MySQL's types keep their text", async (context) => {
  const odd = ["0001-01-01", "0099-12-31", "0000-00-00", "2020-05-00", "2020-00-00", "0000-01-01"];
  const cases = {
    "datetime(6)": quoted([...await instants("0001-01-01Z", "9999-12-31Z"), ...odd]),
    datetime: quoted(odd),
    "timestamp(6) NULL": quoted([...await instants("1971-01-01Z", "2037-01-01Z"), "0000-00-00"]),
    date: quoted(odd),
    "time(6)": quoted(["-838:59:59", "-00:00:00.000001", "00:00:00", "25:00:00.5"]),
    year: [0, 1901, 2155],
    double: await fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), SAMPLE),
    float: [0.1, 16777216, 1.2345678, "3.4028234e38", "1e-45"],
    "bit(1)": [0, 1],
    "bit(64)": [0, 49, 2n ** 64n - 1n],
    "decimal(65, 30)": ["-12345678901234567890123456789012345.000000000000000000000000000001"],
    json: quoted(['{"a":  1234567890123456789}']),
  };
  await withZeroDates(context, async () => {
    for (const [type, literals] of Object.entries(cases)) {
      if (type !== "float" || context.driver === "mysql") await survives(context, type, literals);
    }
  });
}, { on: ["mysql"] });

test("SQLite's times keep their microseconds, and what is no date stays text", async (context) => {
  const texts = ["0001-01-01T00:00:00.000Z", "2024-01-01T00:00:00.123456Z", "2021-02-30 00:00:00"];
  await survives(context, "datetime", quoted([...texts, "0000-00-00 00:00:00", "soon"]));
}, { on: ["sqlite"] });

test("an early year is that year, and a day that does not exist is no other", async (context) => {
  const { db, engine } = context;
  await db.execute(`CREATE TABLE u (x ${engine === "postgresql" ? "timestamp" : "datetime"})`);
  for (const day of ["0001-01-01", "0099-12-31", ...engine === "mysql" ? ["2020-05-00"] : []]) {
    const store = `DELETE FROM u; INSERT INTO u VALUES ('${day} 00:00:00')`;
    await withZeroDates(context, () => db.execute(store));
    for (
      const x of [
        await scalar(db, "SELECT x FROM u"),
        await scalar(db, "SELECT x FROM u LIMIT ?", [1]),
      ]
    ) {
      assert.equal((x as Date).getTime(), Date.parse(`${day}T00:00:00Z`));
    }
  }
});

test("a date that is set to another time loses its microseconds", async ({ db }) => {
  const at = await scalar(db, "SELECT '2024-01-01 00:00:00.123456'::timestamp") as Date;
  at.setUTCMilliseconds(0);
  assert.equal(await scalar(db, "SELECT ?::timestamp::text", [at]), "2024-01-01 00:00:00");
}, { on: ["postgresql"] });

test("floats are exact on a database that would round them", async ({ db, open }) => {
  const name = await scalar(db, "SELECT current_database()");
  await db.execute(`ALTER DATABASE ${name} SET extra_float_digits = 0`);
  assert.equal(await scalar(await open(), "SELECT 0.1::float8 + 0.2"), 0.1 + 0.2);
}, { on: ["postgresql"], session: true });

Deno.test("JSON keeps the digits of each number that is not edited", async () => {
  const data = parseJson('{"id":1234567890123456789,"price":1.10,"tax":0.20}') as { tax: number };
  assert.deepEqual(data, { id: 1234567890123456789n, price: 1.1, tax: 0.2 });
  data.tax = 0.3;
  assert.equal(stringifyJson(data), '{"id":1234567890123456789,"price":1.10,"tax":0.3}');
  assert.deepEqual(parseJson(`[1${"0".repeat(30)},${2 ** 60}]`), [1e30, 2 ** 60]);
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{1,25})?([eE][-+]?\d{1,3})?$/);
  for (const text of await fc.sample(number, { seed: 12, numRuns: 500 })) {
    assert.equal(stringifyJson(parseJson(`[${text}]`)), `[${text}]`);
  }
});

Deno.test("every time that a Date can hold is parsed, and no day that does not exist", async () => {
  for (
    const date of await fc.sample(fc.date({ noInvalidDate: true }), { seed: 12, numRuns: 500 })
  ) {
    assert.deepEqual(parseInstant(date.toISOString()), date);
  }
  for (const text of ["1900-02-29", "2024-04-31 00:00:00", "2024-13-01", "2024-01-01 25:00:00"]) {
    assert.equal(storedTextOf(parseInstant(text)), text);
  }
});
