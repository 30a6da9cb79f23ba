import assert from "node:assert/strict";
import { DatabaseException } from "../../../databases/mod.ts";
import { fc } from "../../deps.ts";
import { type Context, contract, scalar } from "../support.ts";

const test = contract("values");

/** Stores each value in a column of a type, and reads it both with and without bound values. */
async function roundTrip({ db }: Context, type: string, values: unknown[], expected = values) {
  await db.execute("DROP TABLE IF EXISTS u");
  await db.execute(`CREATE TABLE u (id integer, x ${type})`);
  await db.transaction(async () => {
    for (const row of values.entries()) await db.execute("INSERT INTO u VALUES (?, ?)", row);
  });
  const rows = expected.map((x) => ({ x }));
  assert.deepEqual(await db.query("SELECT x FROM u ORDER BY id"), rows);
  assert.deepEqual(await db.query("SELECT x FROM u WHERE id > ? ORDER BY id", [-1]), rows);
}

const INSTANT_TYPES = {
  sqlite: ["timestamp", "datetime"],
  postgresql: ["timestamp", "timestamptz"],
  mysql: ["datetime(3)", "timestamp(3) NULL"],
};

test("64-bit integers are numbers when safe and bigints beyond", async (context) => {
  const safe = Number.MAX_SAFE_INTEGER;
  const exact = [0, -1, 3e9, safe, -safe, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)];
  await roundTrip(context, "bigint", [...exact, 5n, null], [...exact, 5, null]);
  assert.equal(await scalar(context.db, "SELECT count(*) FROM u"), 11);
  assert.deepEqual(await context.db.query("SELECT id FROM u WHERE x = ?", [2n ** 53n + 1n]), [
    { id: 6 },
  ]);
});

test("unsigned 64-bit integers keep every digit", async (context) => {
  await roundTrip(context, "bigint unsigned", [2n ** 64n - 1n]);
}, { on: ["mysql"] });

test("floats are numbers", async (context) => {
  await roundTrip(context, "double precision", [0.1, -1.5, 1e300, 1e-7, 2 ** 60, 3]);
  const trip = roundTrip(context, context.engine === "mysql" ? "float" : "real", [0.1, 1234567]);
  await (context.driver === "deno_mysql" ? assert.rejects(trip, /"x" would be rounded/) : trip);
});

test("decimals are strings", async (context) => {
  await roundTrip(context, "decimal(12, 2)", ["19.90", "-0.05", 7], ["19.90", "-0.05", "7.00"]);
  await roundTrip(context, "numeric(20, 8)", ["0.00000001"]);
  if (context.engine === "sqlite") return;
  await roundTrip(context, "decimal(30, 10)", ["12345678901234567890.0123456789"]);
});

test("dates are strings that no time zone moves", async (context) => {
  const days = ["2024-01-01", "2023-12-31", "2024-02-29"];
  await roundTrip(context, "date", [...days, new Date("2025-01-01Z")], [...days, "2025-01-01"]);
});

test("instants are dates, stored in UTC", async (context) => {
  // New Year, and the hours that New York skips and repeats.
  const instants = ["2024-01-01T00:00:00.123", "2024-03-10T02:30:00", "2024-11-03T05:30:00"]
    .concat("2024-11-03T06:30:00.5").map((text) => new Date(`${text}Z`));
  const text = context.engine === "mysql" ? "char" : "text";
  for (const type of INSTANT_TYPES[context.engine]) {
    await roundTrip(context, type, instants);
    const stored = await scalar(context.db, `SELECT CAST(x AS ${text}) FROM u WHERE id = 0`);
    assert.match(String(stored), /^2024-01-01[T ]00:00:00.123/);
    await roundTrip(context, type, ["2024-06-01 12:00:00"], [new Date("2024-06-01T12:00:00Z")]);
  }
});

test("the server's clock is read in UTC", async ({ db }) => {
  await db.execute("CREATE TABLE u (n integer, at timestamp DEFAULT CURRENT_TIMESTAMP)");
  await db.execute("INSERT INTO u (n) VALUES (1)");
  const at = await scalar(db, "SELECT at FROM u") as Date;
  assert.ok(Math.abs(at.getTime() - Date.now()) < 15 * 60_000, at.toISOString());
});

test("a date as the first value does not shift the others", async ({ db, engine }) => {
  await db.execute(`CREATE TABLE u (at ${INSTANT_TYPES[engine][0]}, a integer, b integer)`);
  const at = new Date("2020-05-06T07:08:09Z");
  await db.execute("INSERT INTO u VALUES (?, ?, ?)", [at, 1, 2]);
  assert.deepEqual(await db.query("SELECT * FROM u WHERE at = ?", [at]), [{ at, a: 1, b: 2 }]);
});

test("bytes are plain byte arrays", async (context) => {
  const all = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const values = [all, new Uint8Array(), all.subarray(250), new Uint8Array([0xef, 0xbb, 0xbf])];
  const type = context.engine === "postgresql" ? "bytea" : "blob";
  await roundTrip(context, type, [...values, all.buffer], [...values, all]);
});

test("any text comes back as it went in", async (context) => {
  const tricky = ["", "😀 é 漢", `'"\\`, "\\'; DROP TABLE t; --", "? :a $1", "a\nb\r\t", "NULL"];
  const generated = await fc.sample(fc.string({ unit: "grapheme" }), { seed: 4, numRuns: 40 });
  const type = context.engine === "mysql" ? "mediumtext CHARACTER SET utf8mb4" : "text";
  await roundTrip(context, type, [...tricky, ...generated, "x".repeat(70_000)]);
});

test("a byte order mark at the start of a text is never dropped unseen", async (context) => {
  const type = context.engine === "mysql" ? "text CHARACTER SET utf8mb4" : "text";
  const trip = roundTrip(context, type, ["\ufeffa"]);
  await (context.driver === "deno-postgres" ? assert.rejects(trip, /byte order mark/) : trip);
});

test("a whole number in a text column has no fraction", async (context) => {
  await roundTrip(context, "varchar(30)", [5, 1e15, 1.5], ["5", "1000000000000000", "1.5"]);
});

test("booleans bind, and are read as the engine stores them", async (context) => {
  const read = context.engine === "postgresql" ? [true, false] : [1, 0];
  await roundTrip(context, "boolean", [true, false], read);
  if (context.engine === "postgresql") await roundTrip(context, "boolean", ["true", "false"], read);
});

test("JSON is encoded once", async (context) => {
  const value = { a: [1, "two", null], b: { c: 'q"' } };
  const text = JSON.stringify(value);
  await roundTrip(context, "text", [value, text], [text, text]);
  if (context.engine !== "postgresql") return await roundTrip(context, "text", [[1]], ["[1]"]);
  await roundTrip(context, "jsonb", [value, text, "[1]", '"s"'], [value, value, [1], "s"]);
});

test("an object with toJSON binds as that text", async (context) => {
  await roundTrip(context, "date", [Temporal.PlainDate.from("2024-05-06")], ["2024-05-06"]);
});

test("a value that would be stored as something else is refused", async ({ db, engine }) => {
  await db.execute("CREATE TABLE u (x text)");
  const refused: unknown[] = [undefined, new Date(NaN), new Map([[1, 2]]), new Set([1]), () => 1];
  if (engine !== "postgresql") refused.push(NaN);
  if (engine === "mysql") refused.push(Infinity, new Date("+012000-01-01T00:00:00Z"));
  else refused.push("a\0b");
  if (engine === "postgresql") refused.push([1, undefined]);
  for (const value of refused) {
    await assert.rejects(db.execute("INSERT INTO u VALUES (?)", [value]), /Cannot (run|compile)/);
  }
  await assert.rejects(db.execute("INSERT INTO u VALUES (?)", [new Map()]), DatabaseException);
  assert.deepEqual(await db.query("SELECT * FROM u"), []);
});

test("rows are plain objects, whatever their columns are called", async ({ db, driver }) => {
  const odd = db.query("SELECT 1 AS __proto__, 2 AS constructor");
  if (driver === "mysql") return await assert.rejects(odd, /field name \(__proto__\)/);
  const [row] = await odd;
  assert.deepEqual(Object.entries(row), [["__proto__", 1], ["constructor", 2]]);
});

test("arrays follow the same model as their items", async (context) => {
  const at = new Date("2024-01-01T00:00:00.120Z");
  await roundTrip(context, "integer[]", [[], [24, 1], [[1, 2], [3, null]]]);
  await roundTrip(context, "bigint[]", [[1, 2n ** 60n]]);
  await roundTrip(context, "text[]", [["", "NULL", null, 'a"b\\c', "{x,y}", " ", "😀"]]);
  await roundTrip(context, "boolean[]", [[true, false]]);
  await roundTrip(context, "timestamptz[]", [[at, null]]);
  await roundTrip(context, "date[]", [["2024-01-01"]]);
  await roundTrip(context, "numeric[]", [["0.10"]]);
  await roundTrip(context, "bytea[]", [[new Uint8Array([0, 255])]]);
  await roundTrip(context, "jsonb[]", [[{ a: '"' }]]);
  assert.deepEqual(await scalar(context.db, "SELECT '[0:1]={5,6}'::int[]"), [5, 6]);
}, { on: ["postgresql"] });

test("far instants, other zones and other output forms are read", async (context) => {
  const far = ["0044-03-15", "-000043-03-15", "+012345-01-01", "1800-01-01"]
    .map((day) => new Date(`${day}T01:02:03.004Z`));
  await roundTrip(context, "timestamptz", [...far, Infinity, -Infinity]);
  await context.db.transaction(async (db) => {
    await db.execute("SET LOCAL TIME ZONE 'Asia/Kolkata'; SET LOCAL bytea_output = escape");
    for (const at of [...far, new Date("2024-01-01T00:00:00.5Z"), new Date(0)]) {
      assert.deepEqual(await scalar(db, "SELECT ?::timestamptz", [at]), at);
    }
    const bytes = new Uint8Array([0, 92, 65, 255]);
    assert.deepEqual(await scalar(db, "SELECT ?::bytea", [bytes]), bytes);
  });
  const micro = await scalar(context.db, "SELECT '2024-01-01 00:00:00.123999'::timestamp");
  assert.deepEqual(micro, new Date("2024-01-01T00:00:00.123Z"));
  assert.equal(await scalar(context.db, "SELECT '1 day'::interval"), "1 day");
}, { on: ["postgresql"] });

test("no SQL mode lets a value become SQL", async ({ db }) => {
  const hostile = [`" OR 1=1 -- `, `' OR 1=1 -- `, `\\" OR 1=1 -- `, `\\' OR 1 #`, "n", "`", "\0"];
  for (const mode of ["", "NO_BACKSLASH_ESCAPES", "ANSI_QUOTES", "ANSI,NO_BACKSLASH_ESCAPES"]) {
    await db.withSession(async () => {
      await db.execute(`SET sql_mode = '${mode}'`);
      for (const value of hostile) {
        assert.deepEqual(await db.query("SELECT ? AS x", [value]), [{ x: value }]);
        assert.deepEqual(await db.query("SELECT 1 FROM DUAL WHERE 'a' = ?", [value]), []);
      }
    });
  }
}, { on: ["mysql"] });

test("an object with only private fields is refused, not bound as {}", async ({ db }) => {
  class Email {
    #address = "ada@example.com";
    toString() {
      return this.#address;
    }
  }
  await assert.rejects(db.query("SELECT ?", [new Email()]), /Email has no public fields.*toJSON/);
  assert.deepEqual(await db.query("SELECT ? AS x", [{}]), [{ x: "{}" }]);
});
