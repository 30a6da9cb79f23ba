import assert from "node:assert/strict";
import { connect, type IConnection, readSchema } from "../../databases/mod.ts";
import { fc } from "../deps.ts";
import { installed, startPgBouncer } from "./servers.ts";
import { contract, DRIVERS, scalar } from "./support.ts";

const test = contract("settings", DRIVERS.filter((driver) => driver.endsWith("postgres")));

const SETTINGS = {
  TimeZone: ["Asia/Kathmandu", "America/St_Johns"],
  DateStyle: ["German", "SQL, DMY", "Postgres, MDY"],
  IntervalStyle: ["iso_8601", "sql_standard", "postgres_verbose"],
  extra_float_digits: ["0", "-9"],
  bytea_output: ["escape"],
  client_encoding: ["LATIN1", "SJIS"],
  standard_conforming_strings: ["off"],
  array_nulls: ["off"],
  xmlbinary: ["hex"],
  xmloption: ["document"],
  quote_all_identifiers: ["on"],
};

const TABLE = `CREATE TABLE u (
  day date DEFAULT '2024-02-01' CHECK (day > '1000-02-01'),
  local timestamp DEFAULT '2024-02-01 03:04:05',
  instant timestamptz DEFAULT '2024-02-01 03:04:05Z',
  span interval DEFAULT '-1 day 2 hours',
  float8 float8 DEFAULT 0.30000000000000004::float8,
  float4 float4,
  bytes bytea DEFAULT '\\x00ff5c',
  words text[],
  text text DEFAULT 'é\\😀' CHECK (text <> 'a\\b'),
  markup xml
)`;
const READ = `SELECT *, to_jsonb(u) AS json, u::text AS whole, tstzrange(instant, NULL) AS range,
  xmlelement(name b, bytes) AS element, 'a\\b' AS literal FROM u`;

const instant = fc.date({ min: new Date("1001-01-01Z"), max: new Date("9000-01-01Z") })
  .filter((date) => !Number.isNaN(date.getTime()));
const text = fc.string({ unit: "grapheme" }).filter((text) => !/^\ufeff|\0/.test(text));
const row = fc.tuple(
  instant,
  instant,
  instant,
  fc.tuple(fc.integer({ min: -99, max: 99 }), fc.nat(99)).map(([days, h]) => `${days} ${h}:00:01`),
  fc.double({ noNaN: true }),
  fc.float({ noNaN: true }),
  fc.uint8Array(),
  fc.array(fc.option(text, { freq: 2 })),
  text,
  fc.constantFrom("<a>é</a>", "loose <b/> text"),
);
const settings = fc.record(
  Object.fromEntries(
    Object.entries(SETTINGS).map(([name, all]) => [name, fc.constantFrom(...all)]),
  ),
  { requiredKeys: [] },
);

/** Stores the values, and gives what each way of reading finds. */
async function observe(db: IConnection, values: unknown[], readsScripts: boolean) {
  await db.execute("DELETE FROM u");
  await db.execute(`INSERT INTO u VALUES (${values.map(() => "?")})`, values);
  return {
    alone: await db.query(`/* first */ ${READ}`),
    script: readsScripts && await db.query(`SELECT 1; ${READ}`),
    inside: await db.transaction(() => db.query(READ), { isolation: "repeatable read" }),
    streamed: await Array.fromAsync(db.stream(READ)),
    schema: await readSchema(db),
  };
}

test("neither values nor the schema depend on them, or on a pooler", async (context) => {
  const { db: plain, url, driver } = context;
  await plain.execute(TABLE);
  const name = await scalar(plain, "SELECT current_database()");
  await using pooler = installed("pgbouncer", "openssl") ? await startPgBouncer() : undefined;
  const pooled = new URL(url);
  if (pooler) pooled.host = `127.0.0.1:${pooler.port}`;

  const property = fc.asyncProperty(settings, fc.boolean(), row, async (chosen, ofRole, values) => {
    const expected = await observe(plain, values, driver === "postgres");
    const owner = ofRole ? `ROLE CURRENT_USER IN DATABASE ${name}` : `DATABASE ${name}`;
    for (const [setting, value] of Object.entries(chosen)) {
      await plain.execute(`ALTER ${owner} SET ${setting} = '${value}'`);
    }
    try {
      for (const each of [url, pooled.href]) {
        // Only new sessions have the settings, so the pooler must open its own again.
        await plain.execute(
          `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
           WHERE datname = current_database() AND application_name = 'observed'`,
        );
        await using db = await connect(`${each}?application_name=observed`, { driver });
        assert.deepEqual(await observe(db, values, driver === "postgres"), expected);
      }
    } finally {
      await plain.execute(`ALTER ${owner} RESET ALL`);
    }
  });
  await fc.assert(property, { seed: 20_250_101, numRuns: 8, endOnFailure: true });
});
