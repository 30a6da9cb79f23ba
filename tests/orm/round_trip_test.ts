import assert from "node:assert/strict";
import type { IConnection } from "../../databases/mod.ts";
import {
  CachedSqlDataMapper,
  type ColumnType,
  createUnitOfWork,
  MemoryCacheStore,
  Repository,
  TableDataMapper,
} from "../../orm/mod.ts";
import { fc } from "../deps.ts";
import { testEngines } from "../support/engines.ts";

class Cell {
  constructor(public id: number, public v: unknown) {}
}

const quoted = (text: unknown) => `'${String(text).replaceAll("'", "''")}'`;
const oneOf = (...texts: string[]) => fc.constantFrom(...texts).map(quoted);
const integers = (min: bigint, max: bigint) => fc.bigInt({ min, max }).map(String);
const int64 = integers(-(2n ** 63n), 2n ** 63n - 1n);
const doubles = fc.double({ noNaN: true, min: -1e300, max: 1e300 }).map((n) => quoted(n || 0));
const floats = fc.integer({ min: -99999, max: 99999 }).map((n) => quoted(n / 100));
const decimals = fc.tuple(int64, fc.nat(999999)).map(([whole, part]) => quoted(`${whole}.${part}`));
const texts = fc.oneof(
  fc.string().map((text) => quoted(text.replaceAll("\\", ""))),
  oneOf("NULL", "{a}", "é😀", " ", "007"),
);
const hex = fc.uint8Array().map((bytes) => bytes.toHex());
const blobs = hex.map((digits) => `x'${digits}'`);
const days = oneOf("0001-01-01", "0099-12-31", "1969-12-31", "2024-02-29", "9999-12-31");
const times = fc.tuple(days, fc.nat(999999))
  .map(([day, part]) => `${day.slice(0, -1)} 23:59:58.${String(part).padStart(6, "0")}'`);
const documents = oneOf(
  "[]",
  "{}",
  '[[1],"a"]',
  '{"n":1234567890123456789}',
  "[0.10,1.000000000000000000001]",
);
const anyJson = fc.oneof(documents, oneOf("null", '"12"', '"a"', "1.50", "true", '{ "a" : 1 }'));

/** A column's definition, its SQL literals, its mapped type, and whether reading loses detail. */
type Case = [sql: string, literals: fc.Arbitrary<string>, type?: ColumnType, lossy?: true];

const CASES: Record<string, Case[]> = {
  sqlite: [
    ["integer", int64],
    ["integer", int64, "bigint"],
    ["boolean", oneOf("0", "1"), "boolean"],
    ["real", doubles],
    ["decimal(10, 2)", floats],
    ["text", texts],
    ["blob", blobs],
    ["date", days],
    ["datetime", times, undefined, true],
    ["text", times, "instant", true],
    ["text", documents, "json"],
    ["text", anyJson, "json", true],
  ],
  postgresql: [
    ["bigint", int64],
    ["boolean", oneOf("t", "f")],
    ["real", floats],
    ["float8", fc.oneof(doubles, oneOf("NaN", "-Infinity", "-0"))],
    ["numeric", fc.oneof(decimals, oneOf("NaN"))],
    ["money", floats],
    ["text", texts],
    ["char(3)", oneOf("a", "abc")],
    ["bytea", hex.map((digits) => `'\\x${digits}'`)],
    ["date", days],
    ["timestamp", fc.oneof(times, oneOf("infinity", "0044-03-15 BC"))],
    ["timestamptz", times, "instant"],
    ["timetz", oneOf("24:00+01", "01:02:03.000004-07:30")],
    ["interval", oneOf("1 year -2 days 00:00:00.000001", "-1 mon")],
    ["uuid", fc.uuid().map(quoted)],
    ["inet", oneOf("10.0.0.1/8", "::1")],
    ["bit(3)", oneOf("010", "111")],
    ["box", oneOf("(1,1),(0,0)")],
    ["int4range", oneOf("[1,5)", "empty")],
    ["text[]", oneOf("{}", '{"NULL",NULL,"a,b"}', "{{a},{b}}", "[0:1]={a,b}")],
    ["bigint[]", oneOf("{9007199254740993}")],
    ["timestamp[]", oneOf('{"2024-01-01 00:00:00.000001"}')],
    ["jsonb[]", oneOf('{"[]","{}",1}', '{"\\"a\\""}'), undefined, true],
    ["jsonb", documents],
    ["jsonb", documents, "json"],
    ["json", anyJson, undefined, true],
    ["jsonb", anyJson, "json", true],
  ],
  mysql: [
    ["bigint", int64],
    ["bigint unsigned", integers(0n, 2n ** 64n - 1n)],
    ["boolean", oneOf("0", "1"), "boolean"],
    ["bit(64)", integers(0n, 2n ** 64n - 1n)],
    ["float", floats],
    ["double", doubles],
    ["decimal(30, 6)", decimals],
    ["text CHARACTER SET utf8mb4", texts],
    ["blob", blobs],
    ["enum('2', '1')", oneOf("1", "2")],
    ["set('a', 'b')", oneOf("", "a,b")],
    ["year", oneOf("1901", "0000", "2155")],
    ["time(6)", oneOf("-838:59:59", "01:02:03.000004")],
    ["date", fc.oneof(days, oneOf("2020-05-00"))],
    ["datetime(6)", fc.oneof(times, oneOf("2020-05-00", "0000-00-00"))],
    ["datetime(6)", times, "instant"],
    ["json", anyJson],
    ["json", documents, "json"],
    ["json", anyJson, "json", true],
  ],
};

function open(db: IConnection, type?: ColumnType) {
  const types = type ? { v: type } : {};
  const mapping = { table: "cells", entity: Cell, columns: ["id", "v"], types } as const;
  const [mapper, work] = [new TableDataMapper(db, mapping), createUnitOfWork(db)];
  return { mapper, work, cells: new Repository(Cell, mapper, work) };
}

testEngines("loading and saving leaves each type of column as it was", async ({ db, engine }) => {
  const asText = { sqlite: "quote(v)", postgresql: "v::text", mysql: "hex(CAST(v AS binary))" };
  const stored = () => db.query(`SELECT ${asText[engine]} AS text FROM cells ORDER BY id`);
  for (const [sql, literals, type, lossy] of CASES[engine]) {
    await db.execute(`DROP TABLE IF EXISTS cells; CREATE TABLE cells (id integer, v ${sql})`);
    const lists = fc.array(fc.option(literals, { nil: "NULL" }), { minLength: 4, maxLength: 8 });
    const property = fc.asyncProperty(lists, async (list) => {
      const rows = list.map((literal, index) => `(${index + 1}, ${literal})`);
      await db.execute(`DELETE FROM cells; INSERT INTO cells VALUES ${rows}`);
      const before = await stored();
      const check = async (step: string) =>
        assert.deepEqual(await stored(), before, `${sql}: ${step}`);
      for (const query of ["SELECT * FROM cells ORDER BY id", undefined]) {
        const { cells, work, mapper } = open(db, type);
        const loaded = await (query ? cells.findByQuery(query) : cells.getAll());
        loaded.forEach((cell) => work.scheduleForUpdate(cell));
        await work.commit();
        for (const cell of loaded) await mapper.update(cell);
        await check("saved in place");
        if (lossy) continue;
        await db.execute("UPDATE cells SET v = NULL");
        await mapper.updateMany(loaded);
        await check("updated together");
        await db.execute("UPDATE cells SET v = NULL");
        await mapper.update(loaded[0]);
        await mapper.deleteMany(loaded.slice(1));
        await mapper.add(loaded[1]);
        await mapper.addMany(loaded.slice(2));
        await check("written singly, and inserted");
      }
    });
    await db.transaction(async () => {
      // MySQL's default mode stores no day with a zero in it.
      if (engine === "mysql") await db.execute("SET SESSION sql_mode = 'STRICT_ALL_TABLES'");
      await fc.assert(property, { seed: 12, numRuns: 3, endOnFailure: true });
    });
  }
});

testEngines("an edit keeps the digits beside it, also through a cache", async ({ db, engine }) => {
  // MySQL's own JSON type keeps only a double's digits.
  const kind = engine === "postgresql" ? "jsonb" : "text";
  await db.execute(`CREATE TABLE cells (id integer, v ${kind}); INSERT INTO cells VALUES
    (1, '{"big": 1234567890123456789, "fine": 0.12345678901234567891, "seen": 0}')`);
  const { mapper, work } = open(db, "json");
  const cached = new CachedSqlDataMapper(new MemoryCacheStore(), mapper, { prefix: "cells" });
  await cached.getById(1);
  ((await new Repository(Cell, cached, work).getById(1)).v as { seen: number }).seen = 1;
  await work.commit();
  const [{ text }] = await db.query("SELECT concat(v, '') AS text FROM cells");
  assert.match(text as string, /1234567890123456789,.*0\.12345678901234567891,.*"seen": ?1/);
});

testEngines("a batch of mixed types stores what single writes would", async ({ db }) => {
  await db.execute("CREATE TABLE cells (id integer, v decimal(30, 2))");
  await db.execute("INSERT INTO cells VALUES (1, 0), (2, 0), (3, 0), (4, 0), (5, 0)");
  const { cells, work } = open(db);
  const values = [null, 9007199254740993n, 1.5, "12345678901234567.89", 2n ** 64n - 1n];
  (await cells.getAll()).forEach((cell, index) => cell.v = values[index]);
  await work.commit();
  assert.deepEqual(
    (await db.query("SELECT v FROM cells ORDER BY id")).map(({ v }) => v),
    [null, "9007199254740993.00", "1.50", "12345678901234567.89", "18446744073709551615.00"],
  );
}, ["postgresql", "mysql"]);

testEngines("getAll does not round a float to six digits", async ({ db }) => {
  await db.execute("CREATE TABLE cells (id integer, v float)");
  await db.execute("INSERT INTO cells VALUES (1, 16777216)");
  assert.deepEqual(await open(db).cells.getAll(), [new Cell(1, 16777216)]);
}, ["mysql"]);
